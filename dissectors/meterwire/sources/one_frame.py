"""One frame of an input."""

from collections.abc import Iterator
from itertools import islice

from meterwire._native.decode.compiler import Tables
from meterwire._native.output.frames import Frame
from meterwire._words import MeterwireError, Notify
from meterwire.sources.reading import Input
from meterwire.sources.records import records_of


def one_frame(source: Input, number: int | None, name: str, tables: Tables, notify: Notify) -> Frame:
    """The one with this `n`, read behind those before it; with None, the only one. Messages call the input `name`."""
    frames: Iterator[Frame] = records_of([source], tables, notify, lazy=True)
    count = 0
    if number is None:
        found = list(islice(frames, 2))
        if len(found) > 1:
            raise MeterwireError(
                f"{name} has several frames: give one, or FILE:N", f"{name} 含有多帧：请只给出一帧，或用 文件:帧号"
            )
        frames, number = iter(found), 1
    for count, frame in enumerate(frames, 1):
        if count == number:
            return frame
    if not count:
        raise MeterwireError(f"no frame found in {name}", f"{name} 中未找到报文")
    raise MeterwireError(
        f"{name} has the frames 1 to {count}, and no {number}", f"{name} 只有第 1～{count} 帧，没有第 {number} 帧"
    )
