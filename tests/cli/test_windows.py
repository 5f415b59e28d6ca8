"""What differs on Windows, as far as it can be shown on any system."""

import io
import os
import subprocess
import sys
from pathlib import Path

import pytest
import serial

from meterwire import MeterwireError, cli
from meterwire.cli import inputs, standalone, terminal
from meterwire.sources import serial_line


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")


def test_only_inputs_have_wildcards_and_their_files_come_in_order(windows, monkeypatch, tmp_path):
    names = ["0201[a]1.log", "0201[a]2.log", "0201[A]3.log"]
    for name in reversed(names):
        (tmp_path / name).touch()
    monkeypatch.chdir(tmp_path)
    assert [path.name for path in inputs.parse_inputs(["0201[?]*.log", "none*.log"])] == [*names, "none*.log"]
    monkeypatch.setattr(sys, "argv", ["meterwire", "decode", "--id", "0201*"])
    assert cli._arguments() == ["decode", "--id", "0201*"]


@pytest.mark.parametrize(("code_page", "written_in"), [("cp1252", "utf-8"), ("gbk", "gbk")])
def test_redirected_chinese_stays_chinese(windows, monkeypatch, code_page, written_in):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), code_page))
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    terminal.prepare()
    print("电压", end="", flush=True)
    assert sys.stdout.buffer.getvalue() == "电压".encode(written_in)


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        ("could not open port 'COM3': PermissionError(13, 'Access is denied.', None, 5)", "another program"),
        ("Cannot configure port. Original message: PermissionError(13, '设备没有发挥作用。', None, 31)", "CH340"),
        ("could not open port 'COM3': FileNotFoundError(2, 'Not found.', None, 2)", "no such serial port"),
        ("Cannot configure port. Original message: OSError(22, 'Incorrect.', None, 87)", "cannot be opened at"),
    ],
)
def test_a_refused_port_is_told_by_its_cause(windows, monkeypatch, message, cause):
    def refuse(port):
        assert port.stopbits == 1
        raise serial.SerialException(message)

    monkeypatch.setattr(serial.Serial, "open", refuse)
    with monkeypatch.context() as patch, pytest.raises(MeterwireError, match=cause):
        for name in ("realpath", "isfile"):
            patch.setattr(serial_line.os.path, name, None)  # either would open the port
        serial_line.open_port("COM3", serial_line.Settings(stop_bits="1.5"))


def test_a_port_has_one_identity(windows):
    assert serial_line.identity("com10") == serial_line.identity(r"\\.\COM10") != serial_line.identity("COM1")


@pytest.mark.parametrize(
    ("clicked", "given", "run"),
    [(True, [], ["view"]), (True, [__file__], ["view", __file__]), (True, ["stats"], ["stats"]), (False, [], [])],
)
def test_a_double_click_opens_the_page(monkeypatch, clicked, given, run):
    calls = []
    monkeypatch.setattr(standalone, "_is_clicked", lambda: clicked)
    monkeypatch.setattr(cli, "main", lambda: calls.append(sys.argv[1:]))
    monkeypatch.setattr(sys, "argv", ["meterwire", *given])
    standalone.main()
    assert calls == [run]


@pytest.mark.skipif(sys.platform != "win32", reason="needs Windows")
def test_a_closed_pipe_and_an_ended_process_are_noticed():
    import _winapi as api

    from meterwire.cli import windows as system

    name = rf"\\.\pipe\meterwire-test-{os.getpid()}"
    mode = api.PIPE_TYPE_MESSAGE | api.PIPE_READMODE_MESSAGE  # as Wireshark makes it
    server = api.CreateNamedPipe(name, api.PIPE_ACCESS_DUPLEX, mode, 1, 65536, 65536, 300, api.NULL)
    with Path(name).open("wb") as pipe:
        assert not system.pipe_is_closed(pipe)
        api.CloseHandle(server)
        assert system.pipe_is_closed(pipe)
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as process:
        assert not system.has_ended(process.pid)
        process.communicate(b"\n")
    assert system.has_ended(process.pid)
