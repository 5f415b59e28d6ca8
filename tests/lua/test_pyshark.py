"""How a capture of pyshark's ends. A script stands in for tshark, so that its way of leaving can be chosen."""

import pytest
from pyshark.capture.capture import TSharkCrashException

from meterwire.lua import capture, pyshark_capture

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


@pytest.fixture
def ending_with(tmp_path, monkeypatch, plugin):
    def make(ending):
        program = tmp_path / "tshark"
        program.write_text(
            '#!/bin/sh\ncase "$*" in -v) echo "TShark (Wireshark) 4.0.17"; exit;; *"-r - "*) exit;; esac\n'
            f"echo '<pdml></pdml>'\n{ending}\n"
        )
        program.chmod(0o755)
        return pyshark_capture(program, tshark_path=str(program))

    monkeypatch.setattr(capture, "generate", lambda *_: plugin)
    return make


def test_a_tshark_that_ends_well_is_left_to_end(ending_with, tmp_path, caplog):
    with ending_with(f"exec >&-; sleep 0.2; touch {tmp_path}/ended") as packets:
        assert list(packets) == []
    assert (tmp_path / "ended").exists()
    for _ in range(30):
        with ending_with("exit 0") as packets:
            assert list(packets) == []
    assert caplog.messages == []


@pytest.mark.parametrize(("ending", "status"), [("exit 2", 2), ("exit 255", 255), ("kill -SEGV $$", -11)])
def test_a_real_crash_is_reported(ending_with, ending, status):
    with (
        pytest.raises(TSharkCrashException, match=rf"retcode: {status}\).*out of luck"),
        ending_with(f"echo out of luck >&2; exec >&-; sleep 0.1; {ending}") as packets,
    ):
        list(packets)
