"""`decode` between pipes, once its other threads have started."""

import json
import signal
import subprocess
import sys
import time
from functools import partial

import pytest

from support.cli import COMMAND
from support.frames import di, dlt645

VOLTAGE = dlt645(0x91, di("02010100") + b"\x05\x22")
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


def test_each_frame_of_a_pipe_is_printed_before_the_next_comes():
    with subprocess.Popen([*COMMAND, "decode", "-f", "json", "-"], **PIPES) as process:
        for n in range(1, 20):
            process.stdin.write(VOLTAGE)
            process.stdin.flush()
            assert json.loads(process.stdout.readline())["n"] == n
        assert process.communicate() == (b"", b"")


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
@pytest.mark.parametrize("reads_on", [True, False])
@pytest.mark.parametrize("megabytes", [5, 10, 15])
def test_ctrl_c_ends_it_while_the_reader_is_behind(tmp_path, monkeypatch, reads_on, megabytes):
    """Which thread is left waiting for the pipe is a matter of chance."""
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    (tmp_path / "long.bin").write_bytes(VOLTAGE * 200_000)
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a shell's background job is made to ignore it
    with subprocess.Popen(
        [*COMMAND, "decode", "-f", "json", tmp_path / "long.bin"], preexec_fn=heed, **PIPES
    ) as process:
        process.stdout.read(megabytes * 10**6)
        time.sleep(0.2)
        process.send_signal(signal.SIGINT)
        try:
            if reads_on:
                assert process.stdout.read().count(b"\n") < 100_000
            assert (process.wait(20), process.stderr.read()) == (130, b"")
        finally:
            process.kill()
