from typing import TypedDict, type_check_only

@type_check_only
class Position(TypedDict):
    nanoseconds: int
    number: int
    clock: int
    digits: int
    place: int

class Sink: ...
