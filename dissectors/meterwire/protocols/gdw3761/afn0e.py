"""AFN 0E: class 3 data (5.14). The events themselves are in erc.py."""

from meterwire.layout import REST, Body, Delegate, Item, Ref, Repeat, Sized, field, group
from meterwire.protocols.gdw3761 import Chapter
from meterwire.protocols.gdw3761.formats import COUNT8
from meterwire.protocols.gdw3761.frame import EVENT_COUNTERS
from meterwire.protocols.gdw3761.tables import EVENTS

_POINTERS: Body = [  # table 349
    field("start_pointer", "Pm: first record", "Pm：事件记录起始指针", COUNT8),
    field("end_pointer", "Pn: behind the last record", "Pn：事件记录结束指针", COUNT8),
]

_RECORD: Body = [  # table 351
    field("erc", "ERC: event code", "ERC：事件代码", COUNT8),
    field("length", "Le: length", "Le：事件记录长度", COUNT8, "B"),
    Sized(Ref("length"), [Delegate(EVENTS, "erc")]),
]

_RECORDS: Body = [*EVENT_COUNTERS, *_POINTERS, Repeat(group("events", "Event", "事件记录", _RECORD), REST)]  # table 350

FUNCTIONS: Chapter = {
    1: Item("Important events", "重要事件", _POINTERS, _RECORDS, "5.14.1.2", "event"),
    2: Item("Ordinary events", "一般事件", _POINTERS, _RECORDS, "5.14.1.2", "event"),
}
