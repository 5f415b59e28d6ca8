"""Each kind of file is read back by another program."""

import csv
import datetime
import io
import re
import struct
import subprocess
import sys
from decimal import Decimal

import duckdb
import openpyxl
import pytest
from click.testing import CliRunner

import meterwire
from meterwire._native.framing.scanner import Scanner
from meterwire._native.output.frames import Collector
from meterwire.cli import readings
from meterwire.output.pcapng import Writer
from meterwire.output.tables import xlsx
from support import captures
from support.cli import COMMAND, run
from support.modbus_talk import framed, packets
from support.readings import bcd, capture, energy, meter_reply, reply
from support.reference import ROOT

HEADING = "time,captured,protocol,link,device,pn,meter,quantity,phase,tariff,period,value,unit,caveat,frame,detail"
FRAMES = [energy(2), meter_reply("02800007", bcd("8052")), meter_reply("02010200", b"\xff\xff")]
LINES = [
    HEADING,
    "2024-05-17T08:45:00,2024-05-17T00:45:35.000000Z,gdw3761,4401-12345,4401-12345,2,,forward_active_energy,,0,"
    "present,1668.1668,kWh,,1,",
    ",2024-05-17T00:45:35.001000Z,dlt645,LINK,000012345601,,000012345601,temperature,,,present,-5.2,°C,,2,",
    ",2024-05-17T00:45:35.002000Z,dlt645,LINK,000012345601,,000012345601,voltage,B,,present,,V,,3,",
]


@pytest.fixture
def day(tmp_path):
    (tmp_path / "day.pcap").write_bytes(capture(*FRAMES))
    return tmp_path / "day.pcap"


def written(source, name, *options):
    result = CliRunner().invoke(readings.command, [str(source), "-o", str(source.with_name(name)), *options])
    assert result.exit_code == 0, result.output
    return source.with_name(name)


def without_link(text):
    return re.sub(r"10\.1\.0\.7[:\d]*", "LINK", text)


def test_csv_is_printed_plain_and_saved_for_excel(day):
    assert without_link(run("readings", day).out) == "".join(f"{line}\n" for line in LINES)
    saved = written(day, "out.CSV").read_bytes().decode()
    assert without_link(saved) == "\ufeff" + "".join(f"{line}\r\n" for line in LINES)


def test_a_workbook_has_typed_cells_and_goes_on_to_a_new_sheet(day, monkeypatch):
    monkeypatch.setattr(xlsx, "SHEET_ROWS", 3)
    first, second = (list(sheet.values) for sheet in openpyxl.load_workbook(written(day, "out.xlsx")))
    assert (len(first), len(second), ",".join(first[0]), ",".join(second[0])) == (3, 2, HEADING, HEADING)
    assert first[1][:2] == (datetime.datetime(2024, 5, 17, 8, 45), datetime.datetime(2024, 5, 17, 8, 45, 35))
    assert [(row[6], row[11]) for row in (*first[1:], second[1])] == [
        (None, 1668.1668),
        ("000012345601", -5.2),
        ("000012345601", None),
    ]


def test_parquet_is_typed_and_equals_the_arrow_table(day):
    import pyarrow.parquet

    path = written(day, "out.parquet")
    assert duckdb.sql(f"select time, epoch_ms(captured), meter, pn, value from '{path}'").fetchall() == [
        (datetime.datetime(2024, 5, 17, 8, 45), captures.START * 1000, None, 2, Decimal("1668.1668")),
        (None, captures.START * 1000 + 1, "000012345601", None, Decimal("-5.2")),
        (None, captures.START * 1000 + 2, "000012345601", None, None),
    ]
    table = meterwire.readings(day)
    table.validate(full=True)
    assert table.equals(pyarrow.parquet.read_table(path))


def test_many_batches_keep_each_value_with_its_device(tmp_path):
    def curve(number):
        data = bcd("2405170000") + b"\xff\xfa" + 250 * bcd(f"{number:04}")
        return reply("0D.F89", data, device=f"4401-{number:05}")

    (tmp_path / "day.pcap").write_bytes(capture(*map(curve, range(1, 601))))
    for name in ("out.parquet", "out.csv"):
        query = f"select count(*), count(*) filter (round(value * 10) = device[6:]::int) from '{tmp_path / name}'"
        written(tmp_path / "day.pcap", name)
        assert duckdb.sql(query).fetchall() == [(150_000, 150_000)]


def test_values_beyond_the_decimal_type_are_told_of():
    floats = struct.pack(">5f", 1e-12, -1e17, 1e30, -220.5, 1.5e-9)
    talk = [("down", bytes.fromhex("030006000a")), ("up", b"\x03\x14" + floats)]
    with pytest.warns(meterwire.InputWarning, match="18 digits: 3"):
        table = meterwire.readings(io.BytesIO(captures.pcap(packets(framed(talk)))), profile="sfere720")
    assert table["value"].to_pylist() == [0, Decimal("-1e17"), None, Decimal("-220.5"), Decimal("2e-9")]


@pytest.mark.parametrize("name", ["=1+1", "-2,3", '@a"b', "a;=1", "＝1", "<r><f>1</f></r>", "串口1"])
def test_a_ports_name_stays_text(tmp_path, name):
    spans = Collector()
    Scanner(spans).connect(name=name).feed(FRAMES[1])
    with (tmp_path / "port.pcapng").open("wb") as file:
        Writer(file).span(spans.spans[0])
    with written(tmp_path / "port.pcapng", "out.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = csv.DictReader(file)
    assert row["link"].replace("'", "") == name
    assert not re.search("(^|;)[-=+@＝]", row["link"])
    cell = openpyxl.load_workbook(written(tmp_path / "port.pcapng", "out.xlsx")).active["D2"]
    assert (cell.data_type, cell.value) == ("s", name)


def test_no_rows_give_a_table_with_its_columns_and_a_reason(day):
    done = run("readings", day, "--id", "0D")
    assert (done.returncode, done.out) == (0, HEADING + "\n")
    assert "the filters leave no reading of the 3 frames" in done.err
    assert ",".join(meterwire.readings(io.BytesIO(capture())).column_names) == HEADING


def test_an_unknown_kind_and_an_input_are_refused_as_output(day):
    log = day.rename(day.with_name("log.csv"))
    for name, message in (("out.xls", "must end in"), ("log.csv", "is also an input")):
        done = run("readings", log, "-o", log.with_name(name))
        assert (done.returncode, message in done.err) == (2, True)
    assert [path.read_bytes() for path in log.parent.iterdir()] == [capture(*FRAMES)]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
@pytest.mark.parametrize("name", ["out.csv", "out.xlsx", "out.parquet"])
def test_a_full_disk_leaves_no_file(day, name):
    import resource

    done = subprocess.run(
        [*COMMAND, "readings", day, "-o", day.with_name(name), "--lang", "en"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200)),
        capture_output=True,
        text=True,
        check=False,
    )
    assert (done.returncode, done.stderr) == (2, f"meterwire: cannot write: {day.with_name(name)}: File too large\n")
    assert list(day.parent.iterdir()) == [day]


def test_the_manuals_query_over_a_month(tmp_path, monkeypatch):
    (query,) = re.findall(r"```sql\n(.*?)```", (ROOT / "docs/reference/readings.md").read_text("utf-8"), re.S)
    (tmp_path / "meters.csv").write_text("device,pn,meter\n4401-12345,1,12345601\n", "utf-8")
    (tmp_path / "readings").mkdir()
    for day in range(32):  # a freeze is read on the morning after its day, from 30 April to 31 May
        frozen, read = (datetime.date(2024, 4, 30) + datetime.timedelta(days) for days in (day, day + 1))
        total = bcd(f"{10_000_000 + 125_001 * day:010}")
        frame = reply("0D.F161", bcd(f"{frozen:%y%m%d}") + bcd(f"{read:%y%m%d}0005") + b"\x01" + total + bytes(5))
        source = tmp_path / "readings" / "day.pcap"
        source.write_bytes(capture(frame, frame, at=f"{read}T01:00+08:00"))
        written(source, f"{read}.parquet", "--meters", str(tmp_path / "meters.csv"))
    monkeypatch.chdir(tmp_path)
    assert duckdb.sql(query).fetchall() == [("4401-12345", 1, "000012345601", 31 * Decimal("12.5001"), 32)]
