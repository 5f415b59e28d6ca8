"""The identifiers, as the tables give them: which exist, their sizes, names and periods."""

import pytest

from meterwire.layout import Family, FirstFit
from meterwire.layout.walk import fixed_size, named
from meterwire.protocols import dlt645
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.dlt645.commands import COMMANDS, address_words
from meterwire.protocols.tables import DLT645_1997, DLT645_2007

SIZES = {
    1: "04000103 04000601 04000801 04000906 04001101 04001301 C020 C111 C41E",
    2: "02010100 02060000 02070300 020A0115 02800002 02800007 04000004 04000507 04000B03 03320201 B611 B640 C117",
    3: "02020100 02800001 02800006 03110000 10010001 10010100 1D000001 04000102 A010 B630 C011 C321 C411",
    4: "00000000 000A3F0C 00460001 00C2000C 00900201 0280000B 04000101 04030001 05040101 9010 B010 B210 C010 C119",
    5: "00600000 04000106 05060001 03330101",
    6: "03050000 04000401 04000404 10012501 C032",
    8: "01010000 01460000 04001104",
    12: "03060001 03110001 04001503 070000FF",
    14: "03300301 040005FF",
    15: "03050001",
    16: "03300401 03300C01 0400040D",
    18: "03010000 03120000 070002FF",
    20: "03120601 03370001",
    24: "05001001",
    26: "078102FF",
    27: "03100000",
    28: "03350001",
    29: "03360001",
    32: "04000403 04800003",
    34: "1D00FF01",
    44: "1F00FF01",
    50: "03300001",
    60: "03300D01",
    76: "03070001 030F0301",
    78: "030A0001",
    94: "03300601",
    106: "03300101",
    115: "030B0101",
    131: "03040301",
    140: "1400FF01 1C03FF0A",
    143: "1700FF01",
    179: "1A03FF01",
    202: "03300201",
    682: "03300501",
    1026: "03300801",
}
UNKNOWN = """
00014000 0001000D 0001FFFF 00150100 00600001 01000000 02010000 020A0116 0301010B 05000100 0500010D 05010104
05040301 0506013F 06070000 10013601 14002301 18013201 1D000002 1D000901 22000001 9000 9030 9170 9210 C31E
"""


def lookup(identifier):
    found = Definitions().lookup(DLT645_2007 if len(identifier) == 8 else DLT645_1997, int(identifier, 16))
    return found[0] if found else None


@pytest.mark.parametrize("size", SIZES)
def test_sizes(size):
    identifiers = SIZES[size].split()
    assert {identifier: fixed_size(lookup(identifier).up) for identifier in identifiers} == dict.fromkeys(
        identifiers, size
    )


@pytest.mark.parametrize(
    ("identifier", "sizes"),
    [
        ("009002FF", [4, 4]),
        ("028000FF", [3, 2, 3, 3, 3, 3, 2, 2, 2, 4, 4]),
        ("040001FF", [4, 3, 1, 1, 2, 5, 5, 5, 5]),
        ("040002FF", [1, 1, 1, 1, 2, 1, 1]),
        ("040003FF", [1, 1, 1, 1, 1, 3, 3]),
        ("040004FF", [6, 6, 32, 6, 6, 6, 4, 4, 3, 3, 10, 10, 16, 6]),
        ("040006FF", [1] * 3),
        ("040009FF", [1] * 6),
        ("04000AFF", [4, *[2] * 6]),
        ("04000DFF", [2] * 12),
        ("04000EFF", [3, 3, 2, 2]),
        ("04000FFF", [4] * 4),
        ("040010FF", [4] * 5),
        ("040012FF", [5, 1, 2]),
        ("040014FF", [2, 3]),
        ("040901FF", [2, 2, 3, 1]),
        ("04090CFF", [2, 2]),
    ],
)
def test_a_block_is_the_rows_of_its_table_in_order(identifier, sizes):
    first = 0 if identifier.startswith("00") else 1
    rows = [lookup(f"{identifier[:6]}{di0:02X}").up for di0 in range(first, first + len(sizes))]
    assert [fixed_size(row) for row in rows] == sizes
    assert list(lookup(identifier).up) == [node for row in rows for node in row]


@pytest.mark.parametrize(
    ("identifier", "sizes"),
    [
        ("02030000", {3, 4}),
        ("0204FF00", {12, 16, 6, 3}),
        ("0207FF00", {6, 2}),
        ("03100100", {27, 25}),
        ("04090801", {2, 3}),
        ("04040101", {5, 4}),
        ("1001FF01", {195, 179}),
    ],
)
def test_layouts_that_length_tells_apart_differ_in_length(identifier, sizes):
    (choice,) = lookup(identifier).up
    assert isinstance(choice, FirstFit)
    assert sorted(fixed_size(body) for body in choice.bodies) == sorted(sizes)


@pytest.mark.parametrize(
    ("identifier", "size"),
    [
        ("070000FF", 24),
        ("070001FF", 6),
        ("070102FF", 22),
        ("070201FF", 40),
        ("078001FF", 8),
        ("06000001", 6),
        ("061001FF", 6),
    ],
)
def test_sizes_of_requests(identifier, size):
    assert fixed_size(lookup(identifier).down) == size


@pytest.mark.parametrize(
    ("identifier", "en", "zh", "period"),
    [
        (
            "00010203",
            "Forward active energy, tariff 2, 3rd settlement day",
            "（上3结算日）正向有功电能（费率2）",
            "settlement-3",
        ),
        (
            "002A000B",
            "Reverse active energy, phase B, 11th settlement day",
            "（上11结算日）B相反向有功电能",
            "settlement-11",
        ),
        (
            "0102FF00",
            "Reverse active maximum demand, total and tariffs",
            "（当前）反向有功最大需量及发生时间数据块",
            "present",
        ),
        ("020B0315", "Current harmonic ratio, phase C, order 21", "C相电流谐波含有率（21次）", "present"),
        ("030C0202", "Overcurrent, phase B, 2nd last record", "上2次B相过流记录", "event"),
        ("04000C05", "Password of level 4", "4级密码", ""),
        ("04020003", "Day schedule 3, set 2", "第2套第3日时段表", ""),
        ("04060302", "Price of step 2, set 2", "第2套阶梯电价2", ""),
        ("0506023E", "Reverse active energy, 62nd last daily freeze", "（上62次）日冻结反向有功电能", "day-62"),
        ("06020001", "Load records, class 2, from a given time", "第2类负荷给定时间记录块", "curve"),
        (
            "19030A01",
            "Overcurrent, phase C, last record: voltage, phase A at the start",
            "上1次C相过流发生时刻A相电压",
            "event-1",
        ),
        ("15000002", "Reversed current sequence: accumulated duration", "电流逆相序总累计时间", ""),
        (
            "9542",
            "Quadrant IV reactive energy, tariff 2, last month",
            "（上月）第四象限无功电能（费率2）",
            "settlement-1",
        ),
        ("C352", "Day schedule 3, period 2", "第3日时段表第2时段起始时间及费率号", ""),
    ],
)
def test_names_and_periods(identifier, en, zh, period):
    item = lookup(identifier)
    assert (item.en, item.zh, item.period) == (en, zh, period)


@pytest.mark.parametrize("identifier", UNKNOWN.split())
def test_the_neighbours_of_a_family_are_unknown(identifier):
    assert lookup(identifier) is None


@pytest.mark.parametrize("table", [DLT645_2007, DLT645_1997], ids=["2007", "1997"])
def test_no_identifier_is_in_two_families(table):
    families = dlt645.families(table)
    masks = [
        [sum(1 << value for allowed in byte for value in allowed) for byte in reversed(f.ranges)] for f in families
    ]
    overlaps = [
        (families[first].pattern, families[second].pattern)
        for first, mine in enumerate(masks)
        for second, other in enumerate(masks[:first])
        if mine[0] & other[0] and mine[1] & other[1] and all(a & b for a, b in zip(mine, other, strict=True))
    ]
    assert overlaps == []


def test_a_family_matches_the_identifiers_of_its_pattern_alone():
    family = Family("90 01-03,FF", "", "", ())
    assert [key for key in range(0x10000) if family.matches(key, 2)] == [0x9001, 0x9002, 0x9003, 0x90FF]
    assert not family.matches(0x9001, 4)


def test_each_family_is_in_the_module_of_its_class():
    by_class = {di3: {family.pattern for family in dlt645.families(DLT645_2007, di3 << 24)} for di3 in range(0x22)}
    families = dlt645.families(DLT645_2007)
    assert [
        f.pattern for f in families for allowed in f.ranges[3] for di3 in allowed if f.pattern not in by_class[di3]
    ] == []


def test_measured_values_have_a_period():
    families = [*dlt645.families(DLT645_2007), *dlt645.families(DLT645_1997)]
    assert [
        f.pattern for f in families if not f.period and any(entry.name.quantity for entry in named(f.up or ()))
    ] == []


def test_passwords_and_keys_are_secret():
    bodies = [side for editions in COMMANDS.values() for command in editions for side in (command.down, command.up)]
    bodies += [lookup("04000C01").up, lookup("C212").up, lookup("070201FF").down]
    secret = {entry.name.key for body in bodies for entry in named(body or ()) if entry.name.secret}
    assert secret == {"password", "new_password", "level_password", "protected_key"}


@pytest.mark.parametrize(
    ("address", "word"),
    [("999999999999", "broadcast"), ("AAAAAAAAAAAA", "wildcard"), ("AAAAAAAA5601", "short"), ("000099999999", None)],
)
def test_special_addresses_are_named(address, word):
    words = address_words(address)
    assert words is None if word is None else words[0].startswith(word)
