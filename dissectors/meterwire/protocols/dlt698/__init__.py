"""DL/T 698.45. Only its header is read."""
