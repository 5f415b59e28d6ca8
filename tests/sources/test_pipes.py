import subprocess

import pytest

from support.cli import COMMAND
from support.live import ANSWER, ASK, Running
from support.tshark import required


@pytest.mark.parametrize("form", ["text", "line", "json"])
def test_tail_through_a_pipe(tmp_path, form):
    log = tmp_path / "bus.log"
    log.write_text(f"2024-05-17 08:45:35.125 TX: {ASK.hex(' ')}\n", encoding="ascii")
    with subprocess.Popen([required("tail", "coreutils"), "-f", log], stdout=subprocess.PIPE) as tail:
        try:
            with Running([*COMMAND, "decode", "-f", form, "-"], stdin=tail.stdout) as reader:
                reader.prints("02010100")
                with log.open("a", encoding="ascii") as file:
                    file.write(f"2024-05-17 08:45:35.300 RX: {ANSWER.hex(' ')}\n")
                reader.prints("220.1")
        finally:
            tail.kill()
