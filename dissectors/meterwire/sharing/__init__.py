"""Writes a capture anew: as frames, cut down, or made safe to share. See docs/reference/sharing.md."""
