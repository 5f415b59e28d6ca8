"""The layers of Q/GDW 376.1."""

from meterwire.layers.protocols.gdw3761.frame import GDW3761
from meterwire.layers.protocols.gdw3761.sms import GDW3761SMS, join_sms, split_sms

__all__ = ["GDW3761", "GDW3761SMS", "join_sms", "split_sms"]
