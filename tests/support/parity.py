"""A frame as the plugin shows it and as the decoder records it, in one form that can be compared.

That is a dict of the frame's facts, with `header` as sorted pairs of a path and a value, and each item's `fields` as
such pairs in wire order. Arrays add nothing to a path, and objects and empty arrays give no pair.
"""

import json
import re
from decimal import Decimal
from xml.etree import ElementTree

_NAMES = {"gdw3761": "gdw3761", "dlt645": "dlt645", "modbus": "meterbus", "gdw3762": "gdw3762", "cjt188": "cjt188"}
PROTOCOLS = tuple(_NAMES.values())
_FACTS = ("device", "direction", "edition", "request_in")
_NOT_IN_RECORDS = {"response_in", "response_time", "begins_in", "wakeup", "checksum_ok", "plain", "finding"}
_NOT_IN_RECORDS |= {f"{word}_field" for word in ("length", "control", "master", "sequence")}


def from_records(frames):
    """For each frame of ours, its packet and its form."""
    records = [json.loads(frame.to_json(), parse_float=Decimal) for frame in frames]
    packets = {record["n"]: record["packet"] for record in records}
    return [(record["packet"], _recorded(record, packets)) for record in records if record["protocol"] in _NAMES]


def _recorded(record, packets):
    header = dict(record["header"])
    if "di" in header:
        header["di"] = int(header["di"], 16)
    return {
        "protocol": _NAMES[record["protocol"]],
        **{key: str(record[key]) for key in _FACTS if record.get(key) is not None},
        **({"request_in": str(packets[record["request"]])} if record.get("request") in packets else {}),
        "header": sorted(_pairs(header), key=str),
        "items": [_recorded_item(item, packets) for item in record["items"]],
        "problems": sorted(problem["code"] for problem in record["problems"]),
    }


def _recorded_item(item, packets):
    return {
        "id": item["id"],
        "name": item["name"],
        "pn": item.get("pn"),
        "caveats": sorted(item.get("caveats", [])),
        "fields": _raw_last(_pairs(item["fields"])),
        "frames": [_recorded(frame, packets) for frame in item.get("frames", []) if frame["protocol"] in _NAMES],
    }


def _pairs(value, path=()):
    if isinstance(value, dict):
        return [pair for key, inner in value.items() for pair in _pairs(inner, (*path, key))]
    if isinstance(value, list):
        return [pair for inner in value if inner != "all" for pair in _pairs(inner, path)]
    if value is None and path[-1] == "name":
        return []
    return [(".".join(path), value)]


def _raw_last(pairs):
    """Records join the raw bytes of an object, which the tree shows where they lie."""
    raws = {}
    for path, value in pairs:
        if path.rpartition(".")[2] == "raw":
            raws[path] = raws.get(path, "") + value
    return [pair for pair in pairs if pair[0] not in raws] + sorted(raws.items())


def from_pdml(pdml):
    return [
        (int(packet.find("proto/field[@name='num']").get("show")), _shown(proto))
        for packet in ElementTree.fromstring(pdml)
        for proto in packet
        if proto.get("name") in PROTOCOLS
    ]


class Shown:
    """The text and the label of a field, equal to the value of a record that they both give."""

    def __init__(self, text, label):
        self.text, self.label = text, label

    def __repr__(self):
        return f"<{self.text} in {self.label!r}>"

    def __eq__(self, value):
        if isinstance(value, bool):
            return self.text in (("1", "True") if value else ("0", "False"))
        if isinstance(value, str):
            return re.sub("[\0-\x1f\x7f]", "\ufffd", value) in (self.text, self.text.replace(":", ""))
        if value is None or not re.fullmatch(r"0x[0-9a-f]+|[-+.e0-9]+", self.text):
            return False
        if self.text.startswith("0x"):
            return int(self.text, 16) == value
        exact = re.search(rf"(^|[ (]){re.escape(f'{Decimal(value):f}')}([ )]|$)", self.label)
        in_hex = isinstance(value, int) and re.search(rf"0x0*{value:x}\b", self.label)
        return bool(exact or in_hex) and abs(Decimal(self.text) - value) <= abs(value) * Decimal("1e-14")


def _fields(element, protocol):
    """The fields of a protocol under an element, with their paths; and the frames in them, with no path."""
    for child in element:
        name = child.get("name")
        if name in PROTOCOLS:
            yield None, child
        elif name.startswith(f"{protocol}.") and not name.startswith((f"{protocol}.problem.", f"{protocol}.finding.")):
            yield name.removeprefix(f"{protocol}."), child
            if name != f"{protocol}.id":
                yield from _fields(child, protocol)
        elif name != "meterwire":
            yield from _fields(child, protocol)


def _pair(path, field):
    """As a list, which is empty for an object."""
    text = field.get("show")
    if path == "missing":
        return [(text, None)]
    if field.get("value") == "" and text == "" and (len(field) or not field.get("showname").endswith(": none")):
        return []
    return [(path, Shown(text, field.get("showname")))]


def _shown(proto):
    protocol = proto.get("name")
    frame = {"protocol": protocol, "header": [], "items": [], "problems": []}
    for path, field in _fields(proto, protocol):
        if path == "id":
            frame["items"].append(_shown_item(field, protocol, frame["problems"]))
        elif path == "problem":
            frame["problems"].append(field.get("show"))
        elif path in _FACTS:
            frame[path] = field.get("show")
        elif path not in _NOT_IN_RECORDS:
            frame["header"] += _pair(path, field)
    frame["header"].sort(key=lambda pair: pair[0])
    frame["problems"].sort()
    return frame


def _shown_item(element, protocol, problems):
    item = {"id": element.get("show"), "name": None, "pn": None, "caveats": [], "fields": [], "frames": []}
    fields = list(_fields(element, protocol))
    if fields and fields[0][0] == "name":
        item["name"] = fields.pop(0)[1].get("show")
    fields.sort(key=lambda pair: pair[0] == "caveat")
    if protocol == "gdw3761":
        if fields[0][0] == "fn":
            item["pn"] = "all"
        elif (point := fields.pop(0))[0] == "pn":
            item["pn"] = int(point[1].get("show"))
        assert item["id"].endswith(f".F{fields.pop(0)[1].get('show')}")
    for path, field in fields:
        if path is None:
            item["frames"].append(_shown(field))
        elif path == "problem":
            problems.append(field.get("show"))
        elif path == "caveat":
            item["caveats"] = sorted([*item["caveats"], field.get("show")])
        elif not (path == "erc" and field.get("hide")):
            item["fields"] += _pair(path, field)
    raws = [
        (path, value.text.replace(":", "") if path.rpartition(".")[2] == "raw" else value)
        for path, value in item["fields"]
    ]
    item["fields"] = _raw_last(raws)
    return item


def differences(recorded, shown, where=""):
    """The first difference in each part of two forms, as text."""
    if isinstance(recorded, dict):
        keys = {**recorded, **shown}
        return [text for key in keys for text in differences(recorded.get(key), shown.get(key), f"{where}.{key}")]
    if isinstance(recorded, list):
        for index, (ours, theirs) in enumerate(zip(recorded, shown, strict=False)):
            if found := differences(ours, theirs, f"{where}[{index}]"):
                return found
        longer = recorded[len(shown) :] or shown[len(recorded) :]
        side = "the decoder" if len(recorded) > len(shown) else "the plugin"
        return [f"{where}: only {side} has {longer[:3]}"] if longer else []
    return [] if shown == recorded else [f"{where}: the decoder has {recorded!r}, the plugin {shown!r}"]
