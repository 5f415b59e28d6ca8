"""What the rest of the Python code asks of CJ/T 188."""

from meterwire.protocols.interface import Knowledge

KNOWLEDGE = Knowledge()
