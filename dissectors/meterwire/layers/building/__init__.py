"""Makes frames from records, through the layers' own writer. It knows no protocol, and is private.

A record leaves some things open that the bytes settle: the edition, which of two like layouts, whether a count is
still right. So a frame is written under one guess after another, and counts only if it reads back as the record.
"""
