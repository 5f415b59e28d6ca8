"""A row is read the same behind one that it is like as when it stands alone."""

import json
import random
import re

import pytest

import meterwire
from meterwire._native.output.frames import tree_of
from support import cli
from support import dlt698 as d

CHOSEN = "202a0200", "60410200", ("50040200", "20210200", "00100200"), "20000201", "2e010200"
TIMES = ["1c07e80511000a00", "1c07e8051f000a00", "1c07e80d11000a00", "1cffffffffffffff", "1c08340511000a00", "00"]
OTHERS = [
    "120898",
    "100898",
    "0a026162",
    "0a0261ff",
    "09020102",
    "0408a5",
    "173fc00000",
    "177f800000",
    "02011101",
    "00",
]


def usually_first(chance, choices):
    return choices[0] if chance.random() < 0.8 else chance.choice(choices)


def new_row(chance):
    energy = d.array(*d.u32(*(chance.randrange(2**32) for _ in range(usually_first(chance, [5, 5, 2])))))
    return [
        "55" + d.tsa(usually_first(chance, [f"{chance.randrange(10**12):012}", "1234"])),
        usually_first(chance, TIMES),
        d.array(usually_first(chance, TIMES), usually_first(chance, [energy, "00"])),
        usually_first(chance, [f"12{chance.randrange(2**16):04x}", "100898"]),
        usually_first(chance, OTHERS),
    ]


def shape(node, start):
    inside = [shape(child, start) for child in node.children or ()]
    return node.name.key, node.place.start - start, len(node.place), node.value, node.text, inside


def frame_of(rows):
    return d.frame(f"850301 {d.records('60120300', CHOSEN, *rows)} 0000")


def read(rows):
    """Each row's tree, with places that count from the row's start; and the problems without theirs."""
    (frame,) = meterwire.decode(frame_of(rows))
    found = tree_of(frame, "en", True).items[0].fields[-1].children
    return [shape(row, row.place.start) for row in found], [
        re.sub(r"\d+", "", problem.text) for problem in frame.problems
    ]


@pytest.mark.parametrize("seed", range(20))
def test_rows_together_and_alone(seed):
    chance = random.Random(seed)
    rows = [new_row(chance) for _ in range(25)]
    trees, problems = read(rows)
    alone = [read([row]) for row in rows]
    assert trees == [tree for (tree,), _ in alone]
    assert len(trees) == len(rows)
    assert problems == [problem for _, own in alone for problem in own]


def test_json_of_rows_together_and_alone(tmp_path):
    chance = random.Random(1)
    tables = [[new_row(chance) for _ in range(40)] for _ in range(10)] + [[new_row(chance)] * 30, [["00"] * 5] * 3]
    frames = [*map(frame_of, tables), *(frame_of([row]) for rows in tables for row in rows)]
    (tmp_path / "dump").write_bytes(b"".join(frames))
    lines = cli.run("decode", "-f", "json", tmp_path / "dump").stdout.splitlines()
    found = [row for line in lines for row in json.loads(line)["items"][0]["fields"]["rows"]]
    assert len(found) == 2 * 433
    assert found[:433] == found[433:]
