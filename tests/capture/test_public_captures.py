"""The public captures: real files of every link type, most of which hold none of our traffic."""

import csv
import io

import pytest

from support.captures import read
from support.reference import shared


@pytest.fixture(scope="module")
def rows():
    with shared("captures/sources.tsv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def test_each_has_its_packet_count_and_no_damage(rows):
    results = {row["file"]: read(shared("captures") / row["file"]).reading for row in rows}
    assert {name: (reading.packets, reading.damaged) for name, reading in results.items()} == {
        row["file"]: (int(row["packets"]), False) for row in rows
    }


def test_nothing_is_invented_from_other_traffic(rows):
    names = [row["file"] for row in rows if not row["file"].startswith(("modbus/", "gdw3761/"))]
    assert len(names) > 90
    assert [name for name in names if read(shared("captures") / name).spans] == []


@pytest.mark.parametrize(("name", "count"), [("heartbeats", 23), ("reconnect", 28), ("events", 7), ("logout", 5)])
def test_real_terminal(name, count):
    result = read(shared(f"captures/gdw3761/{name}.pcapng"))
    assert [(span.kind, span.protocol, span.fault) for span in result.spans] == [("frame", "gdw3761", None)] * count
    assert result.numbers == sorted(result.numbers)
    assert result.messages == []


class Trickle(io.BytesIO):
    def read1(self, size):
        return super().read1(7)


@pytest.mark.parametrize("name", ["gdw3761/reconnect.pcapng", "modbus/pymodbus-rtu-over-tcp.pcap"])
def test_a_file_that_comes_in_pieces_reads_the_same(name):
    data = shared(f"captures/{name}").read_bytes()
    assert read(Trickle(data)).spans == read(data).spans != []
