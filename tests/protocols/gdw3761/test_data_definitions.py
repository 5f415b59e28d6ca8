"""The definitions of AFN 0C, 0D, 0E and the events, against the standard's list of items and its tables' sizes."""

import csv
import re

import pytest

from meterwire.layout import Axis, Editions, FirstFit, Group, Ref, Repeat, Role, Switch
from meterwire.layout.walk import fixed_size, named, nodes
from meterwire.protocols import gdw3761
from support.reference import shared
from support.vectors import gdw3761_afn0c, gdw3761_afn0d, gdw3761_events

ITEMS = {
    **{gdw3761.function_id(afn, fn): item for afn in (0x0C, 0x0D, 0x0E) for fn, item in gdw3761.functions(afn).items()},
    **{f"ERC{code}": item for code, item in gdw3761.events().items()},
}

M, N, POINTS, COUNT = 4, 7, 12, 3
"""Tariffs, the highest harmonic order, the points of a curve or an hour, and any other count."""
COUNTS = {"tariff_count": M, "highest_order": N, "point_count": POINTS, "density": 254}
T = 1 + M
"""The total and the tariffs."""


def spans(text):
    """The numbers in a list such as "1 5-8"."""
    return [n for part in text.split() for n in range(int(part.split("-")[0]), int(part.split("-")[-1]) + 1)]


def by_id(prefix, rows, plus=0):
    return {f"{prefix}{n}": size + plus for numbers, size in rows.items() for n in spans(numbers)}


# fmt: off
PRESENT = {
    "2": 6, "3": 31, "4": 1, "5": 2 + 6 * COUNT, "6": 3 + 8 * COUNT, "7 9 12": 2, "8 10 67": 8, "11": 1 + 19 * COUNT,
    "13": 4 + 13 * COUNT, "14": 130, "17 18 24 73": 2, "19-22 41-48": 1 + 4 * T, "23": 4, "25": 67, "26": 61, "27": 60,
    "28": 33, "29 30": 15, "31 32": 59, "33 34 37 38": 6 + 17 * T, "35 36 39 40": 6 + 14 * T, "49": 12,
    "57": 1 + 12 * (N - 1), "58": 7 + 12 * (N - 1), "65": 3, "66": 72,
    "81 82 97-99 113-116 121": 2 + 2 * POINTS, "89-96 100-103": 2 + 3 * POINTS, "83 84 105-112": 2 + 4 * POINTS,
    "129 131 137 139 153-160 177 178": 6 + 5 * T, "130 132-136 138 140-144": 6 + 4 * T, "145-152": 6 + 7 * T,
    "161": 18, "162": 11, "165": 23, "166": 29, "167": 41, "168": 16 + 10 * M, "169": 2 + COUNT * (1 + 6 * COUNT),
    "170": 18,
}
DAY = {
    "1 2 9 10": 6 + 17 * T, "3 4 11 12": 6 + 14 * T, "5-8 58 59": 1 + 4 * T, "25": 32, "26": 24, "27": 66, "28": 14,
    "29": 38, "30 49 50 53 211": 4, "31 45": 10, "32": 61, "41": 72, "42": 8, "43": 6, "57": 12, "113-118": 114,
    "121-123": 1 + 4 * N, "124-126": 5 + 4 * N, "129": 14, "153 155": 20, "154 156": 17, "161 163 169 171": 6 + 5 * T,
    "162 164-168 170 172-176": 6 + 4 * T, "185-192": 6 + 7 * T, "209": 18, "210": 41,
}
MONTH = {
    "17 18": 6 + 17 * T, "19 20": 6 + 14 * T, "21-24 61 62": 1 + 4 * T, "33": 32, "34": 24, "35": 66, "36": 16,
    "37": 38, "38 51 52 54 212": 4, "39 60": 12, "44 65 66": 6, "46": 10, "130": 14, "157 159": 20, "158 160": 17,
    "177 179 201-208": 6 + 5 * T, "178 180-184": 6 + 4 * T, "193-196": 6 + 7 * T, "213": 23, "214": 29, "215": 41,
    "216": 11 + 10 * T,
}
CURVE = {
    "73 74 89-91 105-108 138": 2 * POINTS, "81-88 92-95": 3 * POINTS, "75 76 97-104 145-148": 4 * POINTS,
    "109 110": 6 * POINTS, "217": POINTS, "218": 7 * POINTS, "219": 33 * POINTS,
}
EVENTS = {
    "1 24": 14, "2 21": 6, "3": 6 + 4 * COUNT, "4 12 36": 7, "5 14": 10, "6 26 41": 14, "7 23": 16, "8 13 34": 8,
    "9 10": 28, "11": 24, "15": 49, "16": 9, "17": 27, "18 25 27": 17, "19": 31, "20": 22, "22": 21 + 10 * COUNT,
    "28 29": 18, "30 32": 13, "31 39": 21, "33": 35, "35": 7 + 8 * COUNT, "37 38": 70, "40": 15,
}
# fmt: on

UP_SIZES = {
    **by_id("0C.F", PRESENT),
    **by_id("0D.F", DAY, 3),
    **by_id("0D.F", MONTH, 2),
    **by_id("0D.F", CURVE, 7),
    **by_id("ERC", EVENTS),
}
DOWN_SIZES = {
    **dict.fromkeys(by_id("0C.F", PRESENT), 0),
    **dict.fromkeys(by_id("0D.F", DAY), 3),
    **dict.fromkeys(by_id("0D.F", MONTH), 2),
    **dict.fromkeys(by_id("0D.F", CURVE), 7),
    **by_id("0E.F", {"1 2": 2}),
}
SIZES_OF_2009 = {
    **by_id("0C.F", {"26": 57, "161": 16, "165 166": 19, "168": 17 + 10 * M}),
    **by_id("0D.F", {"32": 60, "209": 19, "213 214": 21}),
}
NOT_IN_2009 = [
    *(f"0C.F{fn}" for fn in spans("12-14 162 177 178")),
    *(f"0D.F{fn}" for fn in spans("124-126 210-212 219")),
    *(f"ERC{code}" for code in spans("36-41")),
]


def size(body, edition=2013):
    return sum(_node_size(node, edition) for node in body)


def _node_size(node, edition):
    match node:
        case Group():
            return size(node.body, edition)
        case Repeat():
            return _count(node.times) * _node_size(node.element, edition)
        case Editions():
            return size(node.cases.get(edition, node.default), edition)
        case FirstFit():
            return size(node.bodies[0], edition)
        case Switch():
            (same,) = {size(case, edition) for case in node.cases.values()}
            return same
    return fixed_size([node])


def _count(times):
    if isinstance(times, Ref):
        raw = COUNTS.get(times.key, COUNT)
        return (times.lookup or {}).get(raw, raw * times.times + times.plus)
    return times if isinstance(times, int) else COUNT


def checklist():
    with shared("specs/gdw3761-items.tsv").open(encoding="utf-8", newline="") as file:
        return [row for row in csv.DictReader(file, delimiter="\t") if row["id"].startswith(("0C", "0D", "0E", "ERC"))]


def test_the_items_and_their_clauses_are_those_of_the_standard():
    assert {key: item.clause for key, item in ITEMS.items()} == {row["id"]: row["clause"] for row in checklist()}


def test_the_chinese_names_are_the_titles_of_the_clauses():
    def plain(title):
        """Less the tariffs, and what the standard words differently from one clause to the next."""
        title = re.sub(r"上月（上一结算日）|上一结算日|上1结算日", "结算日", title)
        return re.sub(r"（总、费率.*）|（组合无功.）|^[日月]冻结(?=[日月]负载率|终端与主站)", "", title)

    titles = {row["id"]: plain(row["name"]) for row in checklist()}
    titles |= {"0E.F1": "重要事件", "0E.F2": "一般事件"}  # the clauses' 请求 would call a report a request
    assert {key: plain(item.zh) for key, item in ITEMS.items()} == titles


def test_no_two_items_of_a_chapter_have_one_english_name():
    names = [(key[:2], item.en) for key, item in ITEMS.items()]
    assert len(set(names)) == len(names)


def test_sizes_of_replies_and_events():
    assert {key: size(item.up) for key, item in ITEMS.items() if not key.startswith("0E")} == UP_SIZES


def test_sizes_of_requests():
    assert {key: size(item.down) for key, item in ITEMS.items() if item.down is not None} == DOWN_SIZES


@pytest.mark.parametrize(("edition", "expected"), [(2009, SIZES_OF_2009), (2012, {"ERC41": 12})])
def test_sizes_that_differ_from_2013(edition, expected):
    sizes = {key: size(ITEMS[key].up, edition) for key in UP_SIZES}
    assert {key: found for key, found in sizes.items() if found != UP_SIZES[key]} == expected


def test_the_items_that_2009_lacks():
    limited = {key: item.editions for key, item in ITEMS.items() if item.editions}
    assert limited == dict.fromkeys(NOT_IN_2009, (2013, 2012))


def test_periods():
    present = {
        "today": "19 20 41-44",
        "this-month": "21 22 35 36 45-48 145-148",
        "settlement-1": "30 32 37-40 137-144 149-152 178",
        "hour": "81-84 89-103 105-116 121",
        "freeze": "153-160",
    }
    expected = {
        **dict.fromkeys(by_id("0C.F", PRESENT), "present"),
        **{f"0C.F{fn}": period for period, numbers in present.items() for fn in spans(numbers)},
        **dict.fromkeys(by_id("0D.F", DAY), "day"),
        **{f"0D.F{fn}": "reading-day" for fn in spans("9-12 169-176 189-192")},
        **dict.fromkeys(by_id("0D.F", MONTH), "month"),
        **dict.fromkeys(by_id("0D.F", CURVE), "curve"),
        **dict.fromkeys([*by_id("ERC", EVENTS), "0E.F1", "0E.F2"], "event"),
    }
    assert {key: item.period for key, item in ITEMS.items()} == expected


def test_what_the_point_numbers_count():
    """Tables 127 and 219."""
    others = {
        None: ("2-14", "49-54 217 218"),
        "总加组号": ("17-24 81-84", "57-62 65 66 73-76"),
        "直流模拟量端口号": ("73 121", "129 130 138"),
    }
    data = {key: item for key, item in ITEMS.items() if key.startswith(("0C", "0D"))}
    expected = dict.fromkeys(data, "测量点号")
    for kind, lists in others.items():
        for afn, numbers in zip(("0C", "0D"), lists, strict=True):
            expected |= {f"{afn}.F{fn}": kind for fn in spans(numbers)}
    assert {key: item.point and item.point[1] for key, item in data.items()} == expected


def test_a_series_has_what_gives_each_point_its_time():
    beginnings = {"hour": Role.HOUR, "curve": Role.FROZEN_AT}
    for key, item in ITEMS.items():
        runs_in_time = any(isinstance(node, Repeat) and node.axis is Axis.TIME for _, node in nodes(item.up))
        assert runs_in_time == (item.period in beginnings), key
        if runs_in_time:
            assert {beginnings[item.period], Role.INTERVAL} <= {entry.name.role for entry in named(item.up)}, key


def test_the_time_of_an_extreme_finds_its_value():
    for key, item in ITEMS.items():
        names = [entry.name for entry in named(item.up) if entry.kind != "object"]
        values = {(name.quantity, name.phase, name.tariff) for name in names if name.quantity and not name.role}
        times = {(name.quantity, name.phase, name.tariff) for name in names if name.role is Role.OCCURRED_AT}
        assert times <= values, key


def test_no_two_values_of_an_item_would_be_the_same_reading():
    """Those before and after a change are told apart by their group."""
    for key, item in ITEMS.items():
        values = {entry.path: entry.name for entry in named(item.up) if entry.kind == "number" and entry.name.quantity}
        kinds = {(name.quantity, name.phase, name.tariff, name.detail, "after" in at) for at, name in values.items()}
        assert len(kinds) == len(values), key


def test_every_item_has_a_vector():
    vectors = [*gdw3761_afn0c.VECTORS, *gdw3761_afn0d.VECTORS, *gdw3761_events.VECTORS]
    assert {vector[0] for vector in vectors if vector[1] == "up"} == set(ITEMS)
