import pytest

from meterwire import MeterwireError
from meterwire.analysis.meter_file import load_meters, read_meter_file
from support import frames
from support.readings import bcd, energy, reply, request, rows_of, shown

OLD, NEW = "000012345601", "000012345602"
CONFIRMED, DENIED = reply("00.F1", b"", pn=0), reply("00.F2", b"", pn=0)


def listing(*entries):
    """F10, from each meter's number, pn and address."""
    rows = [bytes([number, 0, pn, 0, 0x62, 30]) + bcd(meter) + bytes(15) for number, pn, meter in entries]
    return bytes([len(rows), 0]) + b"".join(rows)


def read(*entries):
    return reply("0A.F10", listing(*entries), pn=0)


def write(*entries):
    return request("04.F10", listing(*entries))


def by_unit(error):
    return reply("00.F3", b"\x04" + frames.unit(0, 9) + b"\0" + frames.unit(0, 10) + bytes([error]), pn=0)


KNOWN = read((1, 1, OLD))
STORIES = {
    "nothing seen": ([], "- -"),
    "read": ([read((1, 1, OLD), (2, 2, NEW))], f"{OLD} {NEW}"),
    "confirmed": ([KNOWN, write((1, 1, NEW)), CONFIRMED], f"{NEW} -"),
    "confirmed by unit": ([KNOWN, write((1, 1, NEW)), by_unit(0)], f"{NEW} -"),
    "denied": ([KNOWN, write((1, 1, NEW), (2, 2, NEW)), DENIED], f"{OLD} -"),
    "denied by unit": ([KNOWN, write((1, 1, NEW)), by_unit(2)], f"{OLD} -"),
    "unanswered": ([write((1, 1, NEW))], f"{NEW} -"),
    "unanswered change": ([KNOWN, write((1, 1, NEW))], "- -"),
    "unanswered, then denied": ([KNOWN, write((1, 1, NEW)), write((1, 1, "000000000003")), DENIED], "- -"),
    "deleted": ([KNOWN, write((1, 0, OLD)), CONFIRMED], "- -"),
    "moved": ([KNOWN, write((1, 2, OLD)), CONFIRMED], f"- {OLD}"),
    "move denied, then deleted": ([KNOWN, write((1, 2, OLD)), DENIED, write((1, 0, OLD)), CONFIRMED], "- -"),
    "swapped": ([read((1, 1, OLD), (2, 2, NEW)), write((1, 2, OLD), (2, 1, NEW)), CONFIRMED], f"{NEW} {OLD}"),
    "reset": ([KNOWN, request("01.F4"), CONFIRMED], "- -"),
    "reset denied": ([KNOWN, request("01.F4"), DENIED], f"{OLD} -"),
    "a confirmed write that cannot be read": ([KNOWN, request("04.F10", b"\x09\0\x01"), CONFIRMED], "- -"),
    "no address": ([read((1, 1, "000000000000"), (2, 2, "AAAAAAAAAAAA"))], "- -"),
    "another terminal": ([reply("0A.F10", listing((1, 1, OLD)), pn=0, device="4401-00002")], "- -"),
    "bad checksum": ([energy(9), KNOWN[:-2] + bytes([KNOWN[-2] ^ 1, 0x16])], "- -"),
}


@pytest.mark.parametrize(("story", "expected"), STORIES.values(), ids=STORIES)
def test_the_meters_of_two_points(story, expected):
    assert shown(rows_of(*story, energy(1), energy(2))[-2:], "meter") == expected.split()


def test_a_sum_group_and_a_dc_port_have_no_meter():
    event = frames.gdw3761_around("ERC16", "up", bcd("2405170800") + b"\x81\x01" + bcd("8123"))
    assert shown(rows_of(KNOWN, reply("0C.F17", bcd("8123")), event), "pn meter") == ["1 -", "1 -"]


def test_a_new_meter_does_not_get_the_values_from_before_its_time():
    curve = reply("0D.F89", bcd("2405170830") + b"\x02\x02" + 2 * bcd("2205"))
    assert shown(rows_of(KNOWN, write((1, 1, NEW)), CONFIRMED, curve), "meter") == ["-", NEW]
    assert shown(rows_of(KNOWN, write((1, 1, OLD)), CONFIRMED, curve), "meter") == [OLD, OLD]


@pytest.mark.parametrize("filters", [{"ids": ["0C.F129"]}, {"devices": [OLD]}])
def test_a_list_counts_where_the_filters_hide_it(filters):
    assert shown(rows_of(KNOWN, energy(1), reply("0C.F17", bcd("8123")), filters=filters), "meter") == [OLD]


def test_the_users_list_holds_until_the_capture_shows_another(tmp_path):
    (tmp_path / "m.csv").write_text(f"device,pn,meter\n4401-12345,1,{NEW}\n", "utf-8")
    assert shown(rows_of(energy(), KNOWN, energy(), meters=tmp_path / "m.csv"), "meter") == [NEW, OLD]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("device,pn,meter\n4401-00007,2,000012345601\n4401-00007,3,\n\n", "utf-8-sig"),
        ("电表档案\r\n\r\n户名,电表地址,终端地址,测量点号\r\n张三,12345601,4401-7,2\r\n,,,\r\n", "gbk"),
        ('Terminal\tPN\tMeter\r\n4401-00007\t2.0\t="000012345601"\r\n', "utf-16"),
        ("sep=;\rdevice; pn; meter\r４４０１-7; 2; '000012345601", "utf-8"),
    ],
)
def test_the_forms_of_a_users_list(tmp_path, text, encoding):
    (tmp_path / "m.csv").write_bytes(text.encode(encoding))
    assert [(entry.point, entry.meter) for entry in read_meter_file(tmp_path / "m.csv")] == [(("4401-00007", 2), OLD)]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("4401-7,2,1.23457E+11", "line 2: a spreadsheet has rounded"),
        ("Jul-01,2,1", "line 2: 'Jul-01' is not a terminal"),
        ("4401-7,0,1", "line 2: '0' is not a pn"),
        ("4401-7,2", "line 2: '' is not a meter"),
        ("4401-7,2,1\n4401-7,2,3", "line 3: pn 2 of 4401-00007 has two meters"),
        ('4401-7,2,1,"note\n4401-7,3,3', "line 2: a quotation mark"),
    ],
)
def test_a_faulty_list_is_refused_by_its_line(tmp_path, lines, message):
    (tmp_path / "m.csv").write_text(f"device,pn,meter\n{lines}\n", "utf-8")
    with pytest.raises(MeterwireError, match=message):
        load_meters(tmp_path / "m.csv", print)
