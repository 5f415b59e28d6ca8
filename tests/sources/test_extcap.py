"""tshark finds the extcap where `wireshark install` put it, and drives it. It never runs as root."""

import os
import re
import subprocess
import sys
import time

import pytest

from meterwire.cli import extcap
from meterwire.lua.extcap_launcher import batch_file, shell_script
from meterwire.sources import serial_line
from support.cli import run
from support.live import ANSWER, ASK, Running, wait_until
from support.reference import ROOT
from support.tshark import required

termios = pytest.importorskip("termios")

EXTCAP = [sys.executable, "-m", "meterwire.cli.extcap"]


def unprivileged():
    """Root takes another number in a user namespace, and so still reaches a Python that is installed under /root."""
    if os.geteuid() != 0:
        return []
    prefix = [required("unshare", "util-linux"), "--map-user=1000", "--map-group=1000"]
    if subprocess.run([*prefix, "true"], capture_output=True, check=False).returncode:
        pytest.skip("tshark loads no Lua as root, and no user namespace can be made here")
    return prefix


def test_tshark_captures_from_a_serial_port(wire, tmp_path):
    home = {"HOME": str(tmp_path), "XDG_CONFIG_HOME": str(tmp_path / ".config")}
    assert run("wireshark", "install", env=home).returncode == 0
    [launcher] = tmp_path.glob("**/extcap/meterwire")
    tshark = [*unprivileged(), required("tshark", "tshark"), "-l", "-i", "meterwire"]
    options = [f"-oextcap.meterwire.port:{wire.path}", "-oextcap.meterwire.baud:9600"]

    def poll_the_meter():
        """Again and again, since opening a port throws away what has come."""
        wire.send(ASK + ANSWER)
        time.sleep(0.1)
        return capture.out

    with Running([*tshark, *options, "-Tfields", "-edlt645.voltage_a", "-Ydlt645.voltage_a"], env=home) as capture:
        try:
            wait_until(lambda: termios.tcgetattr(wire.near_end)[4] == termios.B9600, lambda: capture.err)
            wait_until(poll_the_meter, lambda: capture.err)
        finally:
            status = capture.stop()
    assert (status, capture.out[0]) == (0, "220.1")
    assert not [line for line in capture.err if "extcap" in line]
    assert not wire.has_received()
    assert str(launcher) in run("wireshark", "uninstall", env=home).err
    assert not launcher.exists()


def test_tshark_opens_a_text_log(tmp_path):
    home = {"HOME": str(tmp_path), "XDG_CONFIG_HOME": str(tmp_path / ".config")}
    assert run("wireshark", "install", env=home).returncode == 0
    (log := tmp_path / "串口 1.log").write_text(f"08:30:00.100 TX {ASK.hex(' ')}\n08:30:00.350 RX {ANSWER.hex(' ')}\n")
    choices = {"log": log, "date": "2024-05-17", "timezone": "+08:00"}
    options = [f"-oextcap.meterwire_log.{name}:{value}" for name, value in choices.items()]
    fields = ["-Tfields", "-eframe.time_epoch", "-edlt645.voltage_a"]
    command = [*unprivileged(), required("tshark", "tshark"), "-i", "meterwire_log", *options, *fields]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | home, timeout=100)
    assert (done.returncode, done.stdout) == (0, "1715905800.100000000\t\n1715905800.350000000\t220.1\n"), done.stderr


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["meterwire", "--port", "/absent"], "no such serial port"),
        (["meterwire", "--port", "/absent", "--baud", "fast"], "'fast' is not one of"),
        (["meterwire", "--port", "/absent", "--extcap-capture-filter", "tcp"], "capture filter cannot"),
        (["meterwire_log"], "no log"),
        (["meterwire_log", "--log", "absent"], "no such file"),
        (["meterwire_log", "--log", str(ROOT / "LICENSE")], "no frame found"),
        (["meterwire_log", "--log", __file__, "--date", "soon"], "soon"),
    ],
)
def test_a_failure_is_told_and_leaves_wireshark_a_header(monkeypatch, capsys, tmp_path, options, cause):
    pipe = tmp_path / "pipe"
    monkeypatch.setattr(sys, "argv", ["extcap", "--capture", "--fifo", str(pipe), "--extcap-interface", *options])
    with pytest.raises(SystemExit, match="2"):
        extcap.main()
    assert cause in capsys.readouterr().err
    assert pipe.read_bytes().startswith(b"\n\r\r\n")


@pytest.mark.parametrize(("text", "is_refused"), [("tcp port 1", True), ("", False)])
def test_wireshark_is_told_beforehand_that_a_filter_is_invalid(monkeypatch, capsys, text, is_refused):
    monkeypatch.setattr(sys, "argv", ["extcap", "--extcap-interface", "meterwire", "--extcap-capture-filter", text])
    extcap.main()
    assert bool(capsys.readouterr().out) == is_refused


def test_an_idle_capture_ends_when_its_pipe_is_closed(wire, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    call = [*EXTCAP, "--capture", "--fifo", pipe, "--extcap-interface", "meterwire", "--port", wire.path]
    with subprocess.Popen(call) as process:
        try:
            with pipe.open("rb") as reader:
                assert reader.read(4) == b"\n\r\r\n"
            assert process.wait(30) == 0
        finally:
            process.kill()


def test_each_serial_port_is_an_interface(monkeypatch, capsys):
    monkeypatch.setattr(serial_line, "ports", lambda: [serial_line.Port("/dev/ttyUSB0", "CH340 {x}")])
    monkeypatch.setattr(sys, "argv", ["extcap", "--extcap-interfaces", "--extcap-version=4.6"])
    extcap.main()
    assert re.findall(r"^interface \{value=(.*?)\}\{display=[^{}]*\}$", capsys.readouterr().out, re.M) == [
        "meterwire-ttyUSB0",
        "meterwire",
        "meterwire_log",
    ]


def test_the_dialog_offers_speed_and_parity_with_the_defaults_of_645():
    call = [*EXTCAP, "--lang", "zh", "--extcap-config", "--extcap-interface", "meterwire-COM3"]
    answer = subprocess.run(call, capture_output=True, check=True, env={**os.environ, "PYTHONIOENCODING": "gbk"})
    text = answer.stdout.decode()
    assert "{call=--baud}{display=波特率}" in text
    assert re.findall(r"\{value=([^}]*)\}\{display=[^}]*\}\{default=true\}", text) == ["2400", "even", "8", "1"]


def test_the_launchers_quote_the_path_of_python(tmp_path):
    python = tmp_path / "it's $HOME" / "python"
    python.parent.mkdir()
    python.symlink_to(required("echo", "coreutils"))
    script = shell_script(str(python), "en")
    done = subprocess.run(["sh", "-c", script, "meterwire", "--capture"], capture_output=True, check=True)
    assert done.stdout == b"-P -m meterwire.cli.extcap --lang en --capture\n"
    assert batch_file(r"C:\100% 电表\python.exe", "zh").endswith(
        '\r\n"C:\\100%% 电表\\python.exe" -P -m meterwire.cli.extcap --lang zh %*\r\n'
    )
