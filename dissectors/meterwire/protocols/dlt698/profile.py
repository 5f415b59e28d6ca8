"""A province's or a maker's objects: the [[dlt698]] entries of a TOML profile."""

import re
from collections.abc import Iterator, Mapping, Sequence

from meterwire._words import MeterwireError
from meterwire.layout import Body, Name
from meterwire.protocols.dlt698 import classes, frame, objects, services
from meterwire.protocols.dlt698 import kinds as k
from meterwire.protocols.dlt698.kinds import Kind, Member, Object
from meterwire.protocols.dlt698.types import FORMS, INTEGERS, Tag
from meterwire.protocols.profiles.entries import NAME_KEYS, Entry
from meterwire.protocols.profiles.faults import within
from meterwire.protocols.profiles.keys import Keys
from meterwire.protocols.profiles.vocabulary import quantity_by_key

_VALUE_KEYS = (*NAME_KEYS, "type", "scaler", "array", "fields")
_TYPES = {en.lower(): tag for tag, (en, _, _) in FORMS.items() if tag not in (Tag.ARRAY, Tag.STRUCTURE)}
_ARRAYS = {
    "plain": k.array,
    "phases": k.by_phase,
    "total and phases": lambda kind: k.by_phase(kind, total=True),
    "tariffs": k.by_tariff,
}
_MOST_NESTED = 4


def built_in_bodies() -> Iterator[Body]:
    yield from (frame.HEADER, frame.OTHER_FIELDS, services.APDU)
    for each in objects.all_built_in().values():
        yield from map(objects.body_of, each.members())


def read_objects(tables: Sequence[Mapping[str, object]]) -> dict[int, Object]:
    keys = Keys({id(body): body for body in built_in_bodies()}.values())
    found: dict[int, Object] = {}
    taken: set[tuple[int, int]] = set()
    for place, table in enumerate(tables, 1):
        known = f" ({table['id']})" if isinstance(table.get("id"), str) and str(table["id"]).isprintable() else ""
        with within(f"[[dlt698]] entry {place}{known}", f"第 {place} 个 [[dlt698]] 条目{known}"):
            entry = Entry(table, ("id", "period", *_VALUE_KEYS))
            oi, number = _identifier(entry.required("id"))
            if (oi, number) in taken:
                raise MeterwireError("an earlier entry has the same id", "id 与前面的条目重复")
            taken.add((oi, number))
            member = _member(entry, f"oad_{oi:04x}{number:02x}00", 0)
            keys.admit(objects.body_of(member))
            found[oi] = _with(found.get(oi) or objects.built_in(oi), number, member, entry.text("period"))
    return found


def _with(owner: Object | None, number: int, member: Member, period: str) -> Object:
    """Attribute 2 names the object, as does the first entry of a new one."""
    owner = owner or classes.make(member.name.en, member.name.zh, period="present")
    if number == 2:
        owner = owner._replace(en=member.name.en, zh=member.name.zh)
    return owner._replace(attributes={**owner.attributes, number: member}, period=period or owner.period or "present")


def _identifier(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(?:0X)?([0-9A-F]{4})(?:([01][0-9A-F])(?:00)?)?H?", text.replace(" ", "").upper())
    if not match or match[2] == "00":
        raise MeterwireError(
            "id must be an OI such as 2801, or the OAD of a whole attribute from 1 to 31, such as 28010400",
            "id 应为 OI（如 2801），或属性 1 至 31 的整体 OAD（如 28010400）",
        )
    return int(match[1], 16), int(match[2] or "2", 16)


def _member(entry: Entry, fallback_key: str, depth: int) -> Member:
    name = entry.name(fallback_key)
    kind = _structure(entry, fallback_key, depth) if "fields" in entry else _simple(entry, name)
    if isinstance(kind, k.Number):
        name = name._replace(unit=kind.unit)
        shared = quantity_by_key(name.key)
        if shared and shared.unit == name.unit and entry.get("reading", True):
            name = name._replace(quantity=shared.quantity, phase=shared.phase)
    else:
        for key in ("unit", "scaler", "reading"):
            if key in entry:
                raise MeterwireError(f"only an integer can have {key}", f"只有整数类型才能有 {key}")
    shape = entry.one_of("array", list(_ARRAYS))
    return Member(name, _ARRAYS[shape](kind) if shape else kind)  # type: ignore[operator]


def _simple(entry: Entry, name: Name) -> Kind:
    """With no type, the value is only named."""
    if "type" not in entry:
        return k.ANY
    tag = _TYPES[Entry({"type": entry.text("type").lower()}, ["type"]).one_of("type", list(_TYPES))]
    return k.Number(tag).of(name.unit, entry.number("scaler", 0, -9, 0)) if tag in INTEGERS else k.plain(tag)


def _structure(entry: Entry, fallback_key: str, depth: int) -> Kind:
    if "type" in entry:
        raise MeterwireError("give type or fields, not both", "type 与 fields 只能给出其一")
    if depth == _MOST_NESTED:
        raise MeterwireError(f"fields lie more than {_MOST_NESTED} deep", f"fields 嵌套超过 {_MOST_NESTED} 层")
    members = []
    for number, part in enumerate(entry.tables("fields"), 1):
        with within(f"field {number}", f"第 {number} 个字段"):
            members.append(_member(Entry(part, _VALUE_KEYS), f"{fallback_key}_{number}", depth + 1))
    if not members:
        raise MeterwireError("fields is empty", "fields 为空")
    return k.structure(*members)
