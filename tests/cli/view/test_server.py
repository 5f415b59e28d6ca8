"""What the page's server answers, and whom it refuses."""

import io
import json
import os
import signal
import socket
import urllib.parse

import openpyxl
import pytest

import meterwire
from support.browsers import serving
from support.cli import records, run
from support.frames import di, dlt645, gdw3761, modbus_rtu, unit
from support.reference import ROOT

FAULTS = ROOT / "captures" / "faults.pcapng"
VOLTAGE = "68 01 56 34 12 00 00 68 91 06 33 34 34 35 38 55 61 16"
PASSWORD = bytes.fromhex("02 A1 B2 C3")


@pytest.fixture(scope="module")
def served():
    with serving(FAULTS) as served:
        yield served


def listed(served, **filters):
    first = served.ask("rows", filters=filters, page=0)
    pages = [first, *(served.ask("rows", filters=filters, page=at) for at in range(1, first["shown"] // 100 + 1))]
    return [row for page in pages for row in page["rows"]]


def values(frame):
    return {row[3]: row[4] for row in frame["rows"]}


def test_it_listens_on_loopback_behind_a_token(served):
    address = urllib.parse.urlsplit(served.address)
    assert (address.hostname, len(address.path) > 30) == ("127.0.0.1", True)
    assert served.request("")[0] == 200
    assert [served.request(path)[0] for path in ("/", "/guess/", "/guess/view.js", "/do/rows")] == [403] * 4


@pytest.mark.parametrize(
    "headers", [{"Host": "example.test"}, {"Origin": "http://example.test"}, {"Origin": "null"}, {"Host": "127.0.0.1"}]
)
def test_another_host_or_origin_is_refused(served, headers):
    assert served.request("", headers=headers)[0] == 403


def test_the_list_has_the_frames_and_pairs_of_decode(served):
    rows, decoded = listed(served), [record for record in records(FAULTS) if record["type"] == "frame"]
    assert [(row["n"], row["request"]) for row in rows] == [(each["n"], each.get("request")) for each in decoded]
    assert all(row["n"] in rows[row["request"] - 1]["replies"] for row in rows if row["request"])


@pytest.mark.parametrize(
    "filters", [{"device": "4401-01007", "id": "0D"}, {"problems": "on"}, {"frame": "40-45,600", "no_heartbeats": "on"}]
)
def test_the_filters_are_those_of_the_command_line(served, filters):
    options = [f"--{name.replace('_', '-')}" + f"={text}" * (text != "on") for name, text in filters.items()]
    wanted = [record["n"] for record in records(FAULTS, *options)]
    assert [row["n"] for row in listed(served, **filters)] == wanted != []


def test_a_faulty_filter_is_named(served):
    assert "'F1x' is not an id" in served.ask("rows", filters={"id": "F1x"}, page=0)["error"]
    assert "no frame 9999" in served.ask("frame", n=9999, filters={})["error"]


def test_a_faulty_frame_marks_its_byte_and_is_offered_the_repair(served):
    (frame,) = served.ask("paste", text=f"王工 09:12\n看看 {VOLTAGE.replace('61 16', '60 16')}")["frames"]
    assert values(frame)["Voltage, phase A"] == "220.5 V"
    assert [problem[1:] for problem in frame["problems"]] == [[16, 17]]
    assert frame["repair"]["hex"] == VOLTAGE


def test_every_byte_of_a_frame_belongs_to_a_row(served):
    data = gdw3761(0x0E, unit(0, 1) + bytes.fromhex("01 00 00 01 0E 0A" + "4508170524" * 2), control=0x88)
    (frame,) = served.ask("paste", text=data.hex())["frames"]
    places = {row[3]: (row[1], row[2]) for row in frame["rows"]}
    assert {offset for row in frame["rows"] for offset in range(row[1], row[2])} == set(range(len(data)))
    assert (places["Length, repeated"], places["End byte"]) == ((3, 5), (len(data) - 1, len(data)))
    assert next(place for label, place in places.items() if label.startswith("ERC14")) == (24, 34)


def test_a_form_builds_the_frame_of_the_standard(served):
    (item,) = served.ask("items", words="02010100")["items"]
    route = {"id": item["id"], "protocol": item["protocol"], "up": True}
    (row,) = served.ask("form", **route)["rows"]
    assert served.ask("build", fields=[[row["path"], "220.5"]], device="12345601", **route)["hex"].endswith(VOLTAGE)
    assert "220.55" in served.ask("build", fields=[[row["path"], "220.55"]], device="1", **route)["error"]


def test_secrets_are_masked_until_they_are_asked_for():
    a, b = (dlt645(0x14, di("04000102") + key + bytes(4) + b"\x00\x30\x08") for key in (PASSWORD, b"\x02\x11\x22\x33"))
    with serving() as served:

        def answers():
            found = [served.ask("paste", text=a.hex()), served.ask("compare", a=a.hex(), b=b.hex())]
            return json.dumps(found).replace(" ", "").upper()

        assert [secret for secret in ("A1B2C3", "C3B2A1", "D4E5F6") if secret in answers()] == []
        served.ask("choose", fields={}, lang="en", secrets=True)
        assert "D4E5F6" in answers()


def test_the_page_chooses_no_file_and_runs_no_profile(tmp_path):
    program, table = tmp_path / "own.py", tmp_path / "own.toml"
    program.write_text(f"open({str(tmp_path / 'ran')!r}, 'w')\n", "utf-8")
    table.write_text('[[modbus]]\naddress = 0\nname = "Level"\ntype = "u16"\n', "utf-8")
    with serving() as served:
        for profile in (program, table, f"3={program}", f"sfere720;{program}"):
            answer = served.ask("choose", fields={"profile": str(profile)}, lang="en", secrets=False)
            assert "the page can choose the profiles" in answer["error"]
        assert "runs none" in served.drop("own.PY", program.read_bytes())["error"]
        assert served.request(f"files/{urllib.parse.quote(str(table), safe='')}")[0] == 404
        assert served.drop("own.toml", table.read_bytes()) == {}
        text = "\n".join(modbus_rtu(message).hex() for message in ("01 03 0000 0001", "01 03 02 0007"))
        assert values(served.ask("paste", text=text)["frames"][1])["0000 Level"] == "7"
    assert not (tmp_path / "ran").exists()


def test_too_much_is_refused_with_its_limit(served):
    status, body = served.request("files?name=a.pcap", b"", "PUT", {"Content-Length": str(3 << 30)})
    assert (status, b"up to 2 GB" in body) == (413, True)


@pytest.mark.skipif(os.name == "nt", reason="it needs SIGTERM")
def test_a_dropped_file_is_read_and_then_removed(tmp_path):
    with serving(env={"TMPDIR": str(tmp_path)}) as served:
        assert served.drop("../../表 计.log", (ROOT / "captures" / "dlt645.log").read_bytes()) == {}
        assert listed(served)[0]["protocol"] == "645"
        assert [len(path.relative_to(tmp_path).parts) for path in tmp_path.rglob("*.log")] == [3]
        served.process.terminate()
        assert served.process.wait() == -signal.SIGTERM
    assert list(tmp_path.iterdir()) == []


def test_the_workbook_and_a_cut_are_saved(served):
    def saved(kind, **filters):
        return io.BytesIO(served.request(f"files/{served.ask('save', kind=kind, filters=filters)['id']}")[1])

    assert len(openpyxl.load_workbook(saved("workbook")).sheetnames) > 3
    devices = {frame.device for frame in meterwire.read(saved("cut", device="4401-01007"))}
    assert len(devices) == 1
    assert "4401-01007" not in devices


def test_what_cannot_start_says_why():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = run("view", "--no-browser", "--port", taken.getsockname()[1])
    assert (done.returncode, "cannot listen on port" in done.err) == (2, True)
    assert "no such file" in run("view", "--no-browser", "absent.pcap").err
    assert "is not an id" in run("view", "--no-browser", "--id", "F1x").err
