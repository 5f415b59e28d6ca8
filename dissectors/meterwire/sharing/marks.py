"""What becomes of each field in an anonymous capture.

A text, an address or bytes are private unless their protocol says otherwise, so a new definition is safe as it stands.
"""

from enum import Enum, auto
from functools import cache

from meterwire.layout import Address, Bytes, Embedded, Field, Group, Int, Name, Tagged, Text
from meterwire.protocols.envelopes import Check, envelopes_of
from meterwire.protocols.interface import all_knowledge, knowledge_of


class Mark(Enum):
    DIGITS = auto()
    HIGH_FIRST = auto()
    FLAGGED = auto()
    NUMBER = auto()
    IP = auto()
    MAC = auto()
    """These six are addresses, and are replaced."""
    PRIVATE = auto()
    PHONE = auto()
    """These two are blanked."""
    NUMBERS = auto()
    """An object, whose numbers are made zero."""
    UNEXPLAINED = auto()
    """Blanked and counted."""
    PART = auto()
    """Of a long reply. It is unexplained until a later frame shows the whole."""
    FRAGMENT = auto()
    """The same, in a header. The last one has it too, beside the whole."""
    FRAMES = auto()
    """What is no frame there is unexplained."""


_BY_STYLE = {"ipv4": Mark.IP, "mac": Mark.MAC, "phone": Mark.PHONE, "flagged": Mark.FLAGGED, "code": None}
_BY_KEY = {"raw": Mark.UNEXPLAINED, "part": Mark.PART}


def mark_for(protocol: str, name: Name, source: object, in_header: bool) -> Mark | Check | None:
    """A checksum of the frame gives its Check."""
    checks = (check for envelope in envelopes_of(protocol) for check in envelope.checks)
    if in_header and (check := next((check for check in checks if check.key == name.key), None)):
        return check
    own = knowledge_of(protocol)
    if in_header and name.key in own.view_keys:
        return None
    if in_header and name.key == "part":
        return Mark.FRAGMENT
    if name.secret and isinstance(source, Tagged):  # of a type that it should not have
        return Mark.NUMBERS
    if name.secret or name.key in _BY_KEY:
        return _BY_KEY.get(name.key, Mark.PRIVATE)
    public, addresses = _keys()
    match source:
        case _ if name.key in public:
            return None
        case Field(format=Bytes(preview=True)):
            return None
        case Field(format=Int()) if name.key in addresses:
            return Mark.NUMBER
        case Field(format=Address(style=style)):
            return _BY_STYLE.get(style, Mark.DIGITS)
        case Field(format=Text()):
            return Mark.PRIVATE
        case Field(format=Bytes()):
            return Mark.HIGH_FIRST if name.key in own.digit_keys else Mark.UNEXPLAINED
        case Field(format=Embedded()):
            return Mark.FRAMES
        case Group() if name.key in own.position_keys:
            return Mark.NUMBERS
    return None


@cache
def _keys() -> tuple[set[str], set[str]]:
    """Of all protocols together, since one carries the items of another."""
    return (
        {key for knowledge in all_knowledge() for key in knowledge.public_keys},
        {key for knowledge in all_knowledge() for key in knowledge.address_keys},
    )
