"""Which bytes of a frame must not be shown: those of passwords and keys, and all that may be or betray one."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from meterwire._native.output.frames import Frame, tree_of
from meterwire._records import FrameTree, ItemTree, Node, all_nodes
from meterwire._words import Words
from meterwire.analysis.differences import Difference
from meterwire.layout import Embedded, Field, Item
from meterwire.layout.walk import named
from meterwire.output.report.sections import Entry
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.interface import knowledge_of

_WAKE_UP = b"\xfe"
_UNREAD = ("raw", "part")
_CHECKSUMS = ("checksum", "crc", "lrc")
_MASKED_FINDING = Words(
    "The details are masked: they may have been read from a password.", "详情已隐藏：其内容可能读自密码。"
)


class Mask(NamedTuple):
    hidden: frozenset[int] = frozenset()
    """Offsets in the tree's `plain`, which are also those on the wire."""
    untrusted: range = range(0)
    """Among them, those of a frame that did not fit. Any field or identifier read there may be a piece of a secret."""


def mask_of(frame: Frame, tree: FrameTree) -> Mask:
    nodes = list(all_nodes([*tree.header, *(node for item in tree.items for node in item.fields)]))
    hidden = {offset for node in nodes if node.name.secret for offset in node.place}
    untrusted = range(0)
    if not knowledge_of(frame.protocol).open_functions:
        hidden.update(offset for node in tree.header if node.name.key == "data" for offset in node.place)
    unnamed = [node for node in nodes if node.name.key in knowledge_of(frame.protocol).unnamed_keys]
    if hidden or _may_hold_secret(frame, tree, nodes):
        hidden.update(offset for node in unnamed for offset in node.place)
        unread = [node for node in nodes if node.name.key in _UNREAD]
        if unread or {problem.code for problem in tree.problems} - {"bad_value", "out_of_range", "ambiguous"}:
            untrusted = range(_data_start(tree, unread), len(tree.plain))
    if any(problem.code == "bad_checksum" for problem in tree.problems) and (unnamed or len(tree.problems) > 1):
        # Where header fields are read from the user data, damage may have made them of a password.
        starts = [node.place.start for node in tree.header if node.name.hidden]
        untrusted = range(starts[0], len(tree.plain)) if starts else untrusted
    hidden.update(untrusted)
    for item in tree.items:
        hidden.update(_in_carried(item, tree.plain))
    if tree.items and max(hidden, default=0) >= len(frame.raw):  # the joined parts repeat the frame's own
        hidden.update(range(tree.items[0].id_place.stop, len(frame.raw) - 1))
    if hidden:
        hidden.update(offset for node in nodes if node.name.key in _CHECKSUMS for offset in node.place)
    return Mask(frozenset(hidden), untrusted)


def without_secrets(entry: Entry, frame: Frame | None) -> Entry:
    """A PW that did not fit is read as further identifiers, which the sentence about a command would spell out."""
    if entry.unquoting and (frame is None or any(map(_is_faulty_with_secret, _with_carried([frame])))):
        return entry._replace(text=entry.unquoting, detail=None)
    if not knowledge_of(entry.protocol).password_follows_items:
        return entry
    if frame is None:
        betrays = entry.code == "control"
    else:
        tree = tree_of(frame, "en")
        untrusted = mask_of(frame, tree).untrusted
        sound = {item.id for item in tree.items if item.id_place.start not in untrusted}
        doubtful = {item.id for item in tree.items} - sound
        betrays = any(re.search(rf"{re.escape(id)}(?!\d)", entry.text.en) for id in doubtful)
    return entry._replace(text=_MASKED_FINDING) if betrays else entry


def _is_faulty_with_secret(frame: Frame) -> bool:
    return bool(frame.problems and mask_of(frame, tree_of(frame, "en")).hidden)


def may_betray(difference: Difference, frames: Sequence[Frame]) -> bool:
    """Whether the values of a difference between these frames must be masked."""
    masks = [mask_of(frame, tree_of(frame, "en")) for frame in _with_carried(frames)]
    if any(mask.untrusted for mask in masks):
        return not difference.routine or difference.name.key in _CHECKSUMS
    nodes = [side.node for side in (difference.a, difference.b) if side]
    is_plain = all(node and node.children is None and not _holds_frames(node) for node in nodes)
    may_hold = not is_plain or difference.name.key in (*_CHECKSUMS, *_UNREAD, "data", "registers")
    return difference.name.secret or (may_hold and any(mask.hidden for mask in masks))


def _with_carried(frames: Iterable[Frame]) -> Iterator[Frame]:
    for frame in frames:
        yield frame
        yield from _with_carried(carried for item in frame.items for carried in item.frames)


def has_secret(item: Item) -> bool:
    return any(value.name.secret for body in (item.down, item.up) for value in named(body or ()))


def _may_hold_secret(frame: Frame, tree: FrameTree, nodes: list[Node]) -> bool:
    knowledge, codes = knowledge_of(frame.protocol), {problem.code for problem in tree.problems}
    if frame.header.get(knowledge.function_key) not in knowledge.open_functions:
        return True
    if "encrypted" in codes or ("bad_checksum" in codes and codes - {"bad_checksum", "bad_value", "out_of_range"}):
        return True  # the function code or the identifier cannot be trusted
    if "truncated" in codes and not knowledge.names_cut_items:
        return True
    items = [item.definition for item in tree.items if item.definition]
    for node in nodes:
        if (table := knowledge.inner_items.get(node.name.key)) and isinstance(node.value, int):
            items += Definitions().lookup(table, node.value)
    return any(map(has_secret, {id(item): item for item in items}.values()))  # a frame may name one a thousand times


def _data_start(tree: FrameTree, unread: list[Node]) -> int:
    """Behind the first identifier."""
    starts = [item.id_place.stop for item in tree.items[:1]] + [node.place.start for node in unread]
    return min(starts, default=max((node.place.stop for node in tree.header), default=0))


def _in_carried(item: ItemTree, plain: bytes) -> set[int]:
    """Of a field for frames, only what those frames show and their wake-up bytes may be shown."""
    hidden = {offset for node in all_nodes(item.fields) if _holds_frames(node) for offset in node.place}
    at = min(hidden, default=0)
    for frame in item.frames:
        if (start := plain.find(frame.raw, at)) >= 0:
            inner = mask_of(frame, tree_of(frame, "en")).hidden
            hidden -= {start + offset for offset in range(len(frame.raw)) if offset not in inner}
            hidden -= set(range(at + len(plain[at:start].rstrip(_WAKE_UP)), start))
            at = start + len(frame.raw)
    return hidden


def _holds_frames(node: Node) -> bool:
    return isinstance(node.source, Field) and isinstance(node.source.format, Embedded)
