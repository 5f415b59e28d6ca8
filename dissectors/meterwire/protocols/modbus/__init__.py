"""Modbus: its frames and functions, and the model of a meter's register map."""
