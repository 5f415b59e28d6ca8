"""What the items are for. They keep it under a profile, and in a frame that cannot be read."""

from meterwire.protocols.interface import Purpose

_BY_AFN = {
    0x01: Purpose.COMMAND | Purpose.DISCONNECTS,
    0x04: Purpose.COMMAND,
    0x05: Purpose.COMMAND,
    0x0C: Purpose.READS_DATA,
    0x0D: Purpose.READS_DATA,
    0x0E: Purpose.LISTS_EVENTS,
    0x0F: Purpose.COMMAND,
    0x10: Purpose.FORWARDS,
}
_BY_FN = {
    (0x01, 2): Purpose.RESETS_DATA,
    (0x01, 3): Purpose.RESETS_DATA | Purpose.CLEARS_METERS,
    (0x01, 4): Purpose.RESETS_DATA | Purpose.CLEARS_METERS,
    (0x02, 1): Purpose.LOGS_IN,
    (0x02, 2): Purpose.LOGS_OUT,
    (0x02, 3): Purpose.KEEPS_ALIVE,
    (0x04, 1): Purpose.SETS_HEARTBEAT,
    (0x04, 10): Purpose.WRITES_METERS | Purpose.RESETS_DATA,
    (0x05, 38): Purpose.DISCONNECTS,
    (0x05, 39): Purpose.DISCONNECTS,
    (0x0A, 10): Purpose.LISTS_METERS,
    (0x10, 10): Purpose.COMMAND,
    (0x10, 11): Purpose.COMMAND,
    (0x10, 12): Purpose.COMMAND,
}


def purposes(frame_afn: int, afn: int, fn: int) -> Purpose:
    """The two differ in the reply to a task, whose data nobody asked for item by item."""
    found = _BY_AFN.get(afn, Purpose.NONE) | _BY_FN.get((afn, fn), Purpose.NONE)
    return found if frame_afn == afn else found & ~Purpose.READS_DATA
