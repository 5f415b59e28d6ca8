"""What the rest of the Python code asks of the uplink protocol of China Southern Power Grid."""

from meterwire.protocols.interface import Knowledge

KNOWLEDGE = Knowledge()
