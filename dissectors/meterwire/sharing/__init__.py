"""Writes a capture anew: as frames, cut down to some of its packets, or made safe to share. See docs/sharing.md."""
