"""The commands (AFN 05) and the forwarding (AFN 10) that differ from 2009's."""

from meterwire.layout import REST, Body, Embedded, FirstFit, Int, Item, Name, Ref
from meterwire.protocols.gdw3761 import afn05, afn10
from meterwire.protocols.gdw3761.common import DATA_LENGTH, PORT
from meterwire.protocols.gdw3761.edition2005.rules import changed
from meterwire.protocols.gdw3761.formats import COUNT8, COUNT16, U8

_REDUCTION, _FORWARDING = afn05.FUNCTIONS[12], afn10.FUNCTIONS[1]
assert isinstance(_REDUCTION, Item) and _REDUCTION.down
assert isinstance(_FORWARDING, Item) and _FORWARDING.down

_CONTENT = Name("content", "Content", "透明转发内容")


def _content(length: Int) -> Body:
    return [DATA_LENGTH(length), _CONTENT(Embedded(Ref("data_length")))]


_TRANSPARENT: Body = [*_FORWARDING.down[:4], *_content(COUNT8)]  # one source
_REPLY: Body = [  # no source, so the length must bear it out
    FirstFit([[PORT(U8), *_content(COUNT16)], [PORT(U8), *_content(COUNT8)], [_CONTENT(Embedded(REST))]])
]

CHANGES = {
    0x05: {12: changed(_REDUCTION, _REDUCTION.down[:3], None)},  # with no duration and no warning times
    0x10: {1: changed(_FORWARDING, _TRANSPARENT, _REPLY)._replace(unconfirmed=True)},
}
