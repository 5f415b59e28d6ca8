"""No slip, signal or full disk costs the user a file."""

import signal
import subprocess
import sys

import pytest

from meterwire.output.recording import network_header
from support.cli import COMMAND, run
from support.frames import di, dlt645
from support.live import ANSWER, ASK, PATIENCE, wait_until
from support.reference import ROOT

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
STATION = ROOT / "captures/station.pcapng"
LOG = f"TX {ASK.hex(' ')}\nRX {ANSWER.hex(' ')}\n"
PROFILE = '[[dlt645]]\nid = "04A00101"\nname = "Board temperature"\nformat = "XXX.X"\n'


@pytest.mark.parametrize(("text", "name"), [("no frame", "old.csv"), (dlt645(0x11, di("02010100")).hex(), "old.xlsx")])
def test_no_readings_leave_the_older_file(tmp_path, text, name):
    (tmp_path / name).write_text("good")
    done = run("readings", "-", "-o", name, stdin=text.encode(), cwd=tmp_path)
    assert f"{name} stays as it was" in done.err
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "good")]


@pytest.mark.parametrize(
    ("command", "suffix", "first"),
    [("convert", "log", LOG.encode()), ("readings", "csv", LOG.encode()), ("convert", "pcapng", network_header([]))],
)
def test_the_first_file_of_a_pattern_is_not_taken_for_the_output(tmp_path, command, suffix, first):
    one, two = tmp_path / f"1.{suffix}", tmp_path / f"2.{suffix}"
    one.write_bytes(first)
    two.write_text(LOG)
    done = run(command, "-o", one, two)
    assert (done.returncode, "did not write it" in done.err, one.read_bytes()) == (2, True, first)


@pytest.mark.parametrize("options", [[], ["--packets"], ["--anonymize", "--map", "map.csv"]])
def test_filters_that_leave_nothing_to_convert_leave_the_older_files(tmp_path, options):
    def convert(device):
        done = run("convert", STATION, "-o", "cut.pcapng", "--device", device, *options, cwd=tmp_path)
        return done.err, {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    _, good = convert("4401-01001")
    message, after = convert("4401-09999")
    assert "cut.pcapng stays as it was" in message
    assert after == good


def test_a_command_replaces_its_own_file_under_any_name(tmp_path):
    assert [run("convert", "-o", tmp_path / "out.cap", ASK.hex()).returncode for _ in range(2)] == [0, 0]


@pytest.mark.parametrize(
    "call",
    [
        ("convert", ASK.hex(), "-o"),
        ("readings", ANSWER.hex(), "-o"),
        ("report", ASK.hex(), "-o"),
        ("sniff", "--serial", "none", "-w"),
        ("wireshark", "generate", "-o"),
    ],
    ids=lambda call: call[0],
)
def test_a_profile_is_not_written_over(tmp_path, call):
    (tmp_path / "meter").write_text(PROFILE)
    done = run(*call, "meter", "--profile", "3=meter", cwd=tmp_path)
    assert (done.returncode, (tmp_path / "meter").read_text()) == (2, PROFILE)
    assert "give the output another name" in done.err


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_leaves_no_draft(tmp_path, name):
    (tmp_path / "out.xlsx").write_text("old")
    call = [*COMMAND, "readings", "-", "-o", "out.xlsx"]
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    pipes["preexec_fn"] = lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)  # under nohup it is ignored
    with subprocess.Popen(["env", f"TMPDIR={tmp_path}", *call], cwd=tmp_path, **pipes) as process:
        wait_until(lambda: list(tmp_path.glob("*.part")))
        process.send_signal(getattr(signal, name))
        assert (process.wait(PATIENCE), process.stderr.read()) == (-getattr(signal, name), b"")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.xlsx", "old")]


@posix
def test_a_full_disk_leaves_the_working_plugin(tmp_path):
    import resource

    from meterwire import MeterwireError
    from meterwire.lua.installation import install
    from meterwire.lua.plugin import MARK

    install(MARK + "old", tmp_path)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (4096, limits[1]))
    try:
        with pytest.raises(MeterwireError, match="cannot write"):
            install(MARK + "new" * 4096, tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [path.read_text() for path in tmp_path.iterdir()] == [MARK + "old"]


def test_ctrl_c_during_the_imports_prints_nothing():
    script = """
import runpy, sys
class Interrupting:
    def find_spec(name, *_):
        if name in ("typing", "click"):
            raise KeyboardInterrupt
sys.meta_path.insert(0, Interrupting)
runpy.run_module("meterwire", run_name="__main__")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=False)
    assert (done.returncode, done.stderr) == (130, b"")
