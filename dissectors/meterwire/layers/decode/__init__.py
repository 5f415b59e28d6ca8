"""Turns definitions into layer classes, which read and write values. It knows no protocol, and is private."""
