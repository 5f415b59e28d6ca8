import os
import select
import subprocess
import sys

import pytest

from support.cli import COMMAND
from support.frames import di, dlt645


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_long_reading_shows_progress_on_a_terminal():
    ours, theirs = os.openpty()
    environment = {**os.environ, "LC_ALL": "C.UTF-8"}
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": theirs}
    with subprocess.Popen([*COMMAND, "decode", "-f", "json", "-"], env=environment, **streams) as process:
        process.stdin.write(dlt645(0x11, di("02010100")) * 1234)
        process.stdin.flush()
        shown = b""
        while b"1,234 frames" not in shown and select.select([ours], [], [], 60)[0]:
            shown += os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)
    assert (process.returncode, b"\r0 MB, 1,234 frames" in shown) == (0, True)
