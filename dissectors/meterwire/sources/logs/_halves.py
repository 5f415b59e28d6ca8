"""Tells whether two logs, or two binary dumps, are the two directions of one link."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from meterwire._native.framing.scanner import Scanner
from meterwire.sources import kinds
from meterwire.sources.logs._encoding import Recoder
from meterwire.sources.logs._order import MOST_REORDERED, Halves, Outline, overlap
from meterwire.sources.logs._reader import LogOptions, LogReader

_NEARLY_ALL, _SOME = 0.9, 0.2
_STEP = 1 << 16


def _outline(text: bytes, options: LogOptions, binary: bool) -> Outline:
    from meterwire._native.output.frames import Collector

    sink, outline = Collector(), Outline()
    scanner, choices = Scanner(sink), options._replace(explain=None)._asdict()
    reader = scanner.connect() if binary else LogReader(scanner, notify=lambda _: None, **choices)
    for at in range(0, len(text) + _STEP, _STEP):
        in_order = not isinstance(reader, LogReader) or reader.in_order
        reader.feed(text[at : at + _STEP]) if at < len(text) else reader.close()
        for span in sink.spans:
            if span.kind == "frame":
                outline.add(span)
        sink.spans.clear()
    return outline if in_order else Outline()


def _halves(files: Sequence[bytes], options: LogOptions, binary: bool) -> Halves | None:
    """Of two files, if one has only the master's frames and the other only the devices'.

    A reply that mirrors its request passes for one, so it is enough that the second has some at the same time.
    """
    texts = [file if binary else Recoder().recode(file, at_once=True) for file in files]
    outlines = [_outline(text, options, binary) for text in texts]
    if outlines[0].share("up") > outlines[1].share("up"):
        texts, outlines = texts[::-1], outlines[::-1]
    master, device = outlines
    if master.share("down") < _NEARLY_ALL or device.share("up") < _SOME:
        return None
    is_half = device.share("up") >= _NEARLY_ALL or (overlap(outlines) and len(device.sides) == 1)
    return Halves(texts, outlines, binary) if is_half else None


def _read(path: Path, size: int) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def halves_of(paths: Sequence[Path], **choices: Any) -> Halves | None:
    """Two files are read whole only if their heads show them to be so. The choices are those of LogOptions."""
    options = LogOptions(**choices)
    try:
        heads, size = [_read(path, _STEP) for path in paths], sum(path.stat().st_size for path in paths)
        found = {kinds.refusal(head) or kinds.kind_of(head) for head in heads}
        binary = found == {"dump"} and not (options.log_format or options.explain)
        if size > MOST_REORDERED or not (binary or found == {"text"}) or not _halves(heads, options, binary):
            return None
        return _halves([path.read_bytes() for path in paths], options, binary)
    except OSError:
        return None  # reading them in turn will say why
