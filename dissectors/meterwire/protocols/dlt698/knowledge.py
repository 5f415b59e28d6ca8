"""What the rest of the Python code asks of DL/T 698.45."""

from meterwire.protocols.interface import Knowledge

KNOWLEDGE = Knowledge()
