import errno
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from meterwire import MeterwireError
from meterwire.output.files import whole_file

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs links, modes or /dev")


def write(path, data=b"new", inputs=()):
    with whole_file(path, inputs) as file:
        file.write(data)


def test_the_name_appears_only_at_the_end(tmp_path):
    path = tmp_path / "表.csv"
    with whole_file(path, []) as file:
        file.write(b"new")
        assert not path.exists()
    assert [(each.name, each.read_bytes()) for each in tmp_path.iterdir()] == [("表.csv", b"new")]


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left"), MeterwireError("x")])
def test_a_failure_leaves_the_older_file_and_nothing_else(tmp_path, error):
    path = tmp_path / "out"
    path.write_bytes(b"old")
    with pytest.raises(type(error)), whole_file(path, []) as file:
        file.write(b"half")
        raise error
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


def test_an_error_names_the_file_that_was_asked_for(tmp_path):
    with pytest.raises(FileNotFoundError) as caught:
        write(tmp_path / "absent" / "out")
    assert caught.value.filename == str(tmp_path / "absent" / "out")


@posix
def test_an_input_is_refused_under_any_of_its_names(tmp_path):
    capture = tmp_path / "day.pcap"
    capture.write_bytes(b"old")
    (tmp_path / "soft").symlink_to(capture)
    (tmp_path / "hard").hardlink_to(capture)
    with capture.open("rb") as opened:
        for name, source in [("day.pcap", capture), ("soft", capture), ("hard", capture), ("day.pcap", opened)]:
            with pytest.raises(MeterwireError, match="is also an input"):
                write(tmp_path / name, inputs=["68 32", source])
    assert capture.read_bytes() == b"old"


@posix
def test_a_link_and_the_mode_stay(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    write(link)
    assert (link.is_symlink(), target.read_bytes(), stat.S_IMODE(target.stat().st_mode)) == (True, b"new", 0o600)


@posix
def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with os.fdopen(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write(tmp_path / "pipe")
        assert reader.read() == b"new"


@posix
@pytest.mark.parametrize("name", ["-", "/dev/stdout"])
def test_standard_output_is_appended_to(tmp_path, name):
    log = Path(tmp_path, "log")
    log.write_bytes(b"old ")
    script = f"""
from pathlib import Path
from meterwire.output.files import whole_file
with whole_file(Path({name!r}), []) as file:
    file.write(b"new")
"""
    with log.open("ab") as stdout:
        subprocess.run([sys.executable, "-c", script], stdout=stdout, check=True)
    assert log.read_bytes() == b"old new"
