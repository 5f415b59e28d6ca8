"""The frame for an item's id, a device and values."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from meterwire._words import MeterwireError, Notify, Words
from meterwire.layers.building.attempt import Record, Setting
from meterwire.layers.building.builder import Wish, builder_of
from meterwire.layers.building.objects import merged
from meterwire.layers.building.records import Built, build_record
from meterwire.layers.building.values import listed
from meterwire.layers.framing.frame import FRAME_LAYERS
from meterwire.layout.walk import named
from meterwire.protocols import listing
from meterwire.protocols.catalog import Catalog, Definitions
from meterwire.protocols.envelopes import sealing_keys
from meterwire.protocols.interface import Listed, knowledge_of
from meterwire.protocols.registry import BY_ID

Tree = dict[Any, Any]
"""Values by key; those of an array's elements by their place."""

_LAST_POINT = 2040


def build_item(
    id: str,
    fields: Iterable[tuple[str, Any]],
    catalog: Catalog,
    notify: Notify,
    *,
    device: str | None = None,
    pn: str | int | Iterable[int] | None = None,
    up: bool = False,
    via: str | None = None,
    protocol: str | None = None,
) -> bytes:
    """`fields` are paths with their values."""
    tree = _tree_of(fields)
    carrier_fields = tree.pop("via") if via and isinstance(tree.get("via"), dict) else {}
    entry = _entry_for(id, device, protocol, catalog, notify)
    built = _build(entry, tree, catalog, device, _points(pn, entry), up)
    for problem in built.record["problems"]:
        notify(
            Words(f"{problem['code']}: {problem['text']}", f"生成的报文有问题：{problem['code']}（{problem['text']}）")
        )
    if via is None:
        return built.data
    if up:
        raise MeterwireError("--via is for a request: leave out --up", "--via 只用于请求：请去掉 --up")
    return _forwarded(built, via, carrier_fields, catalog, notify)


def _tree_of(fields: Iterable[tuple[str, Any]]) -> Tree:
    tree: Tree = {}
    for path, value in fields:
        *outer, last = [int(step) if step.isdecimal() else step for step in re.findall(r"[^.\[\]]{1,99}", path)] or [""]
        holder = tree
        for step in outer:
            holder = holder.setdefault(step, {}) if isinstance(holder, dict) else holder
        if not isinstance(holder, dict) or last in holder:
            raise MeterwireError(f"{path} is given twice", f"{path} 重复给出")
        holder[last] = value
    return tree


def _entry_for(text: str, device: str | None, protocol: str | None, catalog: Catalog, notify: Notify) -> Listed:
    """Protocols may share an id. The form of the address then tells which is meant, or else their order does."""
    id, everywhere = listing.parse_id(text) or "*", catalog.definitions(*sorted(catalog.devices))
    entries = [] if "*" in id else listing.with_id(everywhere, id)
    if not (entries := [entry for entry in entries if protocol in (None, entry.protocol)]):
        raise MeterwireError(
            f"no item has the id {text!r}: meterwire describe finds ids by words, and a register needs --profile",
            f"没有标识为 {text!r} 的数据项：可用 meterwire describe 按名称查找；寄存器须用 --profile 指定寄存器表",
        )
    fitting = [entry for entry in entries if not device or _spelled(device, entry.protocol)]
    first, *_ = fitting or entries
    if device and (others := [entry.protocol for entry in fitting if entry.protocol != first.protocol]):
        notify(
            Words(
                f"{id} is taken as of {first.protocol}; for the other, give --protocol {others[0]}",
                f"{id} 按 {first.protocol} 生成；若要另一协议，请用 --protocol {others[0]}",
            )
        )
    return first


def _points(given: str | int | Iterable[int] | None, entry: Listed) -> list[int | str]:
    if given is None:
        return []
    if not knowledge_of(entry.protocol).has_points:
        name = BY_ID[entry.protocol].name
        raise MeterwireError(f"{name.en} has no pn: leave out --pn", f"{name.zh} 没有测量点号：请去掉 --pn")
    texts = listed(str(given)) if isinstance(given, str | int) else [str(point) for point in given]
    if not texts or not all(
        text == "all" or (re.fullmatch("[0-9]{1,4}", text) and int(text) <= _LAST_POINT) for text in texts
    ):
        raise MeterwireError(
            f"--pn takes numbers from 0 to {_LAST_POINT}, such as 3, 1-8 or 1,5; or all",
            f"--pn 应为 0～{_LAST_POINT} 的整数，如 3、1-8、1,5，或 all",
        )
    return [text if text == "all" else int(text) for text in dict.fromkeys(texts)]


def _spelled(device: str, protocol: str) -> str | None:
    return knowledge_of(protocol).device_name(device.strip()) or builder_of(protocol).device_name(device.strip())


def _device_name(text: str | None, protocol: str) -> str | None:
    if text is not None and (name := _spelled(text, protocol)) is None:
        words = BY_ID[protocol].name
        raise MeterwireError(
            f"{text!r} is not an address of {words.en}, as decode prints them",
            f"{text!r} 不是 {words.zh} 的地址（写法同 decode 的输出）",
        )
    return None if text is None else name


def _build(
    entry: Listed, tree: Tree, catalog: Catalog, device: str | None, points: Sequence[int | str], up: bool
) -> Built:
    builder, device = builder_of(entry.protocol), _device_name(device, entry.protocol)
    if not any(item.up is not None if up else item.down is not None for item in entry.items):
        en, zh = (
            ("from the master: leave out --up", "下行：请去掉 --up") if up else ("up: give --up", "上行：请加 --up")
        )
        raise MeterwireError(f"{entry.id} only travels {en}", f"{entry.id} 只有{zh}")
    header, fields = _split(tree, entry, up, builder.header_keys(FRAME_LAYERS[entry.protocol]))
    wish = Wish(entry, up, device, points, header, fields)
    record: Record = {"protocol": entry.protocol, "direction": wish.direction, "device": device}
    return build_record({**record, **builder.record_for(wish)}, Setting(catalog, is_typed=True))


def _split(tree: Tree, entry: Listed, up: bool, header_keys: set[str]) -> tuple[Tree, Tree]:
    """The header's fields and the item's. A key that both have is the item's, unless it begins with `header.`."""
    own = {value.path[0] for item in entry.items for value in named((item.up if up else item.down) or ())}
    fields = dict(tree)
    header = fields.pop("header") if isinstance(tree.get("header"), Mapping) else {}
    header = {key: fields.pop(key) for key in tree if key in header_keys - own} | header
    for key in sorted(header.keys() & sealing_keys(entry.protocol)):
        raise MeterwireError(f"{key} is worked out: leave it out", f"{key} 由程序计算：请勿给出")
    return header, fields


def _forwarded(built: Built, via: str, fields: Tree, catalog: Catalog, notify: Notify) -> bytes:
    for protocol in FRAME_LAYERS:
        name = knowledge_of(protocol).device_name(via.strip())
        if name and (usual := builder_of(protocol).forwarding(built.data, built.record)):
            if via.isdecimal() and name != via:  # a terminal of another protocol may have lost its region
                notify(
                    Words(f"--via {via} is taken as {name} of {protocol}", f"--via {via} 按 {protocol} 的 {name} 处理")
                )
            id, defaults = usual
            [entry] = (entry for entry in listing.with_id(Definitions(), id) if entry.protocol == protocol)
            return _build(entry, merged(defaults, fields), catalog, via, [], up=False).data
    raise MeterwireError(f"{via!r} is not a terminal such as 4401-12345", f"{via!r} 不是终端地址（如 4401-12345）")
