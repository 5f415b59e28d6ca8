"""The definitions of the protocols: data only, with no I/O. A chapter is imported when a frame first needs it."""
