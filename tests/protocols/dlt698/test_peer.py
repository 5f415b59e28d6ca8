"""Against PyPI's `dlt698`, a decoder in C++ that shares nothing with ours."""

from decimal import Decimal

import pytest

from support import dlt698 as d
from support.reference import public_frames

peer = pytest.importorskip("dlt698._native")

PUBLIC = [frame for row in public_frames("dlt698") if not (frame := bytes.fromhex(row["hex"]))[3] & 0x20]
INTEGERS = {"int8": "0f", "int16": "10", "int32": "05", "uint8": "11", "uint16": "12", "uint32": "06"}


def apdu_of(frame):
    payload = peer.decode_frame(frame).payload
    if payload[0] & 0x7F != 0x10:
        return peer.decode_apdu(payload)
    wrapper = peer.decode_security(payload)
    is_plain = not wrapper.encrypted and isinstance(wrapper.application, bytes)
    return peer.decode_apdu(wrapper.application) if is_plain else wrapper


def verdict(frame):
    """What it says of the length; None where it refuses a value or a service."""
    try:
        apdu_of(frame)
    except Exception as error:
        return {"need_more_data": "short_data", "trailing_data": "extra_data"}.get(str(error).partition(":")[0])
    return "fits"


def test_both_find_the_same_lengths():
    frames = [*PUBLIC, *d.every_definition(), *d.mutants(5, 3000)]
    judged = {"fits": 0, "short_data": 0, "extra_data": 0}
    for frame, record in zip(frames, d.all_records(*frames), strict=True):
        codes = {problem["code"] for problem in record["problems"]}
        if (theirs := verdict(frame)) and "unread" not in dict(d.leaves(record)) and "bad_value" not in codes:
            assert (codes & set(judged) or {"fits"}) >= {theirs}, frame.hex()
            judged[theirs] += 1
    assert min(judged.values()) > 100


def numbers_in(data):
    if data.type.name in ("array", "structure"):
        return [number for each in data.value for number in numbers_in(each)]
    return [data.value] if "int" in data.type.name else []


def digits(number):
    return f"{number:f}".replace(".", "").strip("0") if isinstance(number, Decimal) else str(number).strip("0")


def test_public_replies_have_the_same_results_and_integers():
    compared = 0
    for frame in filter(verdict, PUBLIC):
        if isinstance(apdu := apdu_of(frame), peer.GetResponse):
            for theirs, ours in zip(apdu.attributes, d.record(frame)["items"], strict=False):
                oad = theirs.attribute
                assert ours["id"] == f"{oad.oi:04X}{oad.attribute:02X}{oad.index:02X}"
                assert ours["fields"].get("dar") == (theirs.result if isinstance(theirs.result, int) else None)
                values = iter(
                    digits(abs(value)) for _, value in d.leaves(ours["fields"]) if type(value) in (int, Decimal)
                )
                for number in [] if isinstance(theirs.result, int) else numbers_in(theirs.result):
                    assert digits(abs(number)) in values, frame.hex()
                    compared += 1
    assert compared > 250


def test_its_scales_and_units_are_ours():
    compared = 0
    for attribute, key in (
        (each, owner.oi << 8 | each.number) for owner in peer.objects() for each in owner.attributes
    ):
        kind = (attribute.element_type or attribute.type).name
        if attribute.scaling and (unit := peer.unit_symbol(attribute.scaling.unit)) and kind in INTEGERS:
            value = INTEGERS[kind] + f"{123:0{int(kind.lstrip('uint')) // 4}x}"
            data = d.array(value) if attribute.type.name == "array" else value
            (item,) = d.record(d.reply(f"{key:06x}00", data))["items"]
            power = attribute.scaling.scaler - 3 * (unit in ("W", "var", "VA"))
            assert d.leaves(item["fields"])[0][1] == Decimal(123).scaleb(power), item
            compared += 1
    assert compared > 50
