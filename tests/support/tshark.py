"""Runs the real tshark with the plugin: in an empty home, never as root, and with no Lua error let through."""

import os
import shutil
import subprocess
import tempfile
from itertools import count
from pathlib import Path

import pytest

NOBODY = 65534
AS_NOBODY = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if os.name == "posix" and os.geteuid() == 0 else {}


def required(program, package):
    """The program's path. A test that lacks it fails, and says what to install."""
    path = shutil.which(program)
    if path is None:
        pytest.fail(f"these tests need {program}: apt-get install {package}", pytrace=False)
    return path


class Tshark:
    def __init__(self, plugin):
        self.program = required("tshark", "tshark")
        self.home = Path(tempfile.mkdtemp(prefix="meterwire-tshark-"))  # pytest's own folders are private
        self.home.chmod(0o755)
        settings = self.home / ".config" / "wireshark"
        settings.mkdir(parents=True)
        (settings / "disabled_protos").write_text("sapni\n")  # newer versions give it 40000, our terminal's port
        self._numbers = count()
        self.plugin = self.file(plugin.encode(), ".lua")

    def close(self):
        shutil.rmtree(self.home)

    def file(self, content, suffix=".pcap"):
        path = self.home / f"{next(self._numbers)}{suffix}"
        path.write_bytes(content)
        path.chmod(0o644)
        return path

    def start(self, capture, *options, scripts=None):
        """The finished process. `capture` is the content of a file."""
        loads = [f"-Xlua_script:{script}" for script in ([self.plugin] if scripts is None else scripts)]
        command = [self.program, "-n", *loads, "-r", self.file(capture), *options]
        environment = {"HOME": str(self.home), "LANG": "C.UTF-8", "TZ": "UTC"}
        return subprocess.run(command, capture_output=True, env=environment, cwd=self.home, check=False, **AS_NOBODY)

    def run(self, capture, *options, scripts=None):
        done = self.start(capture, *options, scripts=scripts)
        output = done.stdout.decode()
        assert (done.returncode, done.stderr.decode()) == (0, "")
        assert [line for line in output.splitlines() if "Lua Error" in line or "Dissector bug" in line][:3] == []
        return output

    def fields(self, capture, *names, options=(), scripts=None):
        """A tuple of texts for each packet."""
        columns = [f"-e{name}" for name in (*names, "_ws.lua.error")]
        rows = [
            line.split("\t") for line in self.run(capture, "-Tfields", *columns, *options, scripts=scripts).split("\n")
        ]
        assert [row for row in rows if row[-1]] == []
        return [tuple(row[:-1]) for row in rows[:-1]]

    def summaries(self, capture, *options, scripts=None):
        """The Protocol and Info columns of the plain listing, for which no tree is built."""
        columns = '-ogui.column.format:"Protocol","%p","Info","%i"'
        lines = self.run(capture, "-Ttabs", columns, *options, scripts=scripts).split("\n")[:-1]
        return [tuple(line.split("\t", 1)) for line in lines]

    def matching(self, capture, display_filter, *options, scripts=None):
        """The numbers of the packets that a filter lets through."""
        numbers = '-ogui.column.format:"No.","%m"'
        return [
            int(word) for word in self.run(capture, numbers, "-Y", display_filter, *options, scripts=scripts).split()
        ]
