import sys
from types import ModuleType

import pytest

from meterwire import MeterwireError
from meterwire.sources import libpcap


def test_a_library_as_old_as_winpcap_is_refused_with_advice(monkeypatch):
    """Scapy's bindings then load, but without pcap_create and its kin."""
    monkeypatch.setitem(sys.modules, "scapy.libs.winpcapy", ModuleType("winpcapy"))
    libpcap._library.cache_clear()
    with pytest.raises(MeterwireError, match=r"capturing needs (Npcap|libpcap)"):
        libpcap.devices()
