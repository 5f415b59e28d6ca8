"""A protocol analyser for Q/GDW 376.1, DL/T 645 and Modbus."""
