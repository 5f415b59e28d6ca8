"""The plugin and the decoder agree on Q/GDW 376.2, CJ/T 188 and the edition of 2005."""

import random

from support.local_frames import cjt188, gdw3762
from support.plugin_parity import assert_same, compare, under_lua_54
from support.sibling_samples import every_frame, mutants, shuffled
from support.traffic import connection, converted, up


def test_every_definition_and_the_pairing(tshark):
    frames = compare(tshark, connection(up(*shuffled(1), *mutants(2, 200))), at_least=len(every_frame()) + 150)
    assert {frame["protocol"] for frame in frames if "request_in" in frame} >= {"gdw3762", "cjt188"}


def test_cut_frames(tshark):
    rng = random.Random(3)
    chosen = rng.sample([frame for frame in every_frame() if len(frame) > 28], 150)
    compare(tshark, converted(frame[: -rng.randint(1, 4)] for frame in chosen), at_least=100)


def test_lua_54(tshark):
    frames = every_frame()[::2]
    assert_same(connection(up(*frames)), under_lua_54(tshark.plugin, frames), at_least=len(frames))


def test_filters_and_summaries(tshark):
    capture = connection(
        up(gdw3762("00.F2", True, "0c"), cjt188(0x04, "A017", "99"), cjt188(0x81, "D120", "00100000 2c"))
    )
    assert tshark.matching(capture, "gdw3762.error_code == 12 || cjt188.volume == 10") == [1, 3]
    (_, denial), (_, closing), _ = tshark.summaries(capture)
    assert "not in the network" in denial and closing.endswith("close (0x99)")
