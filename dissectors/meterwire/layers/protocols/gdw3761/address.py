"""The size of a 376.1 address. The rules are in cext/protocols/gdw3761/README.md.

`extra` is the number of bytes beyond the standard's five. All behind the terminal's number lies that much later.
"""

from meterwire.protocols.gdw3761.frame import ID_3761

CONTROL_AT, AFN_AT, SMALLEST = 6, 12, 20
TP_SIZE, CIPHER_BLOCK = 6, 16
_LAST_AFN, _LAST_FN_GROUP, _FIRST_OR_LAST = 0x10, 30, 0x60


def cipher_text_size(frame: bytes, extra: int) -> int:
    """In a sound frame that has the form of cipher text, a PW and perhaps Tp; else 0."""
    data = frame[AFN_AT + extra : -2]
    behind = len(data) % CIPHER_BLOCK
    size = len(data) - behind - CIPHER_BLOCK
    if frame[CONTROL_AT] >> 6 != 1 or behind not in (0, TP_SIZE) or size <= 0:
        return 0
    return size if any(data[size : size + 4]) and not any(data[size + 4 : size + CIPHER_BLOCK]) else 0


def _has_valid_header(frame: bytes, extra: int, *, strictly: bool) -> bool:
    if len(frame) < SMALLEST + extra:
        return False
    afn, seq, _, point_group, functions, group = frame[AFN_AT + extra : AFN_AT + extra + 6]
    has_place = seq & _FIRST_OR_LAST or not (strictly or point_group & _FIRST_OR_LAST)
    return bool(afn <= _LAST_AFN and functions and group <= _LAST_FN_GROUP and has_place)


def extra_in(frame: bytes, usual: int, other: int) -> int:
    """Of a sound frame."""
    if _has_valid_header(frame, usual, strictly=False) or frame[1] & 3 != ID_3761 or cipher_text_size(frame, usual):
        return usual
    return other if _has_valid_header(frame, other, strictly=True) else usual
