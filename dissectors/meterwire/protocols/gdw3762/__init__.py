"""Q/GDW 376.2. Only its header is read, and the meter frames that it carries."""
