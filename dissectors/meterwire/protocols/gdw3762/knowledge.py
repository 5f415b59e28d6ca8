"""What the rest of the Python code asks of Q/GDW 376.2."""

from meterwire.protocols.interface import Knowledge

KNOWLEDGE = Knowledge()
