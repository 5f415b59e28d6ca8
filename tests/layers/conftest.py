import pytest
from scapy.error import log_runtime


@pytest.fixture
def scapy_warnings(monkeypatch):
    """What is logged, before Scapy's filter drops repeated messages."""
    messages = []
    monkeypatch.setattr(log_runtime, "warning", lambda text, *values: messages.append(text % values))
    return messages
