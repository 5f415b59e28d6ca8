"""What the page has open: its inputs and settings, and the files that the commands make of them."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

from meterwire._native.decode.compiler import Tables
from meterwire._native.model.span import Sink
from meterwire._words import MeterwireError
from meterwire.cli import terminal
from meterwire.cli.options import Choices
from meterwire.cli.view.frame_list import FrameList
from meterwire.cli.view.settings import FILTERS, SETTINGS, Fields, arguments_of, choices_of, fields_of
from meterwire.protocols.catalog import Catalog
from meterwire.protocols.profiles import parse_catalog, profile_files
from meterwire.sources import Input, Pasted, Reading


class Made(NamedTuple):
    path: Path | None
    """None where the command wrote nothing."""
    messages: list[str]


class Setup(NamedTuple):
    """It is replaced whole, so that a request in another thread never sees half of a change."""

    inputs: list[Path]
    fields: dict[str, str]
    choices: Choices
    catalog: Catalog
    tables: Tables
    frames: FrameList


class Workspace:
    def __init__(self, folder: Path, inputs: Sequence[Input], typed: Mapping[str, Any]) -> None:
        """`typed` are the values of the command's options."""
        self._folder = folder
        self._meters = [f"--meters={typed['meters']}"] if typed["meters"] else []
        self._lock = threading.Lock()
        self._running: set[subprocess.Popen[bytes]] = set()
        self._overview: tuple[object, Made] | None = None
        self.profiles = {str(path): path for path in profile_files(typed["profile"])}
        self.pasted = "\n".join(source.text for source in inputs if isinstance(source, Pasted))
        self.show_secrets = False
        fields = fields_of(typed)
        self.filters = {name: fields[name] for name in FILTERS}
        self._set_up([self._as_file(source) for source in inputs if not isinstance(source, Pasted)], fields)
        self.filtered(self.filters).selection()
        if self._meters:
            from meterwire.analysis.meter_file import read_meter_file

            read_meter_file(Path(typed["meters"]))  # so that a fault shows now

    def _as_file(self, source: Input) -> Path:
        """A pipe can be read only once."""
        if isinstance(source, Path) and not (source.is_fifo() or source.is_char_device()):
            Reading([source], Sink(), notify=terminal.notify)  # refuses what is absent, and a folder
            return source
        with source.open("rb") if isinstance(source, Path) else sys.stdin.buffer as pipe:
            return self.keep("pipe", pipe)

    def keep(self, name: str, data: IO[bytes]) -> Path:
        """In a folder of its own, under a name that any system allows."""
        name = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", name)[-60:].strip(". ") or "input"
        name = re.sub(r"(?i)^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))", "_", name)
        path = Path(tempfile.mkdtemp(dir=self._folder), name)
        try:
            with path.open("wb") as file:
                shutil.copyfileobj(data, file, 1 << 20)
        except BaseException:
            shutil.rmtree(path.parent, ignore_errors=True)
            raise
        return path

    def _set_up(self, inputs: list[Path], fields: Fields) -> None:
        fields = {name: fields.get(name, "") for name in SETTINGS}
        choices = choices_of([*self._meters, *arguments_of(fields, self.profiles)])
        catalog = parse_catalog(choices.profile, choices.edition)
        tables = Tables(catalog)
        self.setup = Setup(inputs, fields, choices, catalog, tables, FrameList(inputs, choices, tables))

    def choose(self, fields: Fields) -> None:
        self._set_up(self.setup.inputs, fields)

    def open(self, files: Sequence[Path]) -> None:
        """Files that the page has sent. TOML files are profiles; the others take the place of the inputs."""
        profiles = {path.name: path for path in files if path.suffix.lower() == ".toml"}
        inputs, old = [path for path in files if path not in profiles.values()], self.setup
        self.profiles |= profiles
        chosen = dict.fromkeys(filter(None, [*map(str.strip, old.fields["profile"].split(";")), *profiles]))
        self._set_up(inputs or old.inputs, old.fields | {"profile": "; ".join(chosen)})
        for path in old.inputs if inputs else ():
            self._discard(path)

    def _discard(self, path: Path | None) -> None:
        if path and path.parent.parent == self._folder:
            shutil.rmtree(path.parent, ignore_errors=True)

    def filtered(self, filters: Fields) -> Choices:
        return choices_of(self._arguments(filters))

    def _arguments(self, filters: Fields) -> list[str]:
        own = {name: filters.get(name, "") for name in FILTERS}
        return [*self._meters, *arguments_of(own | self.setup.fields, self.profiles)]

    def overview(self) -> Made:
        with self._lock:
            state = self.setup.inputs, self.setup.fields, dict(self.profiles), terminal.language()
            if self._overview is None or self._overview[0] != state:
                self._discard(self._overview[1].path if self._overview else None)
                self._overview = state, self.make(["report"], "report.html", {})
            return self._overview[1]

    def make(self, command: Sequence[str], name: str, filters: Fields) -> Made:
        """Runs a command as the user would, in a process of its own, so that the page stays quick meanwhile."""
        if not self.setup.inputs:
            raise MeterwireError("open a capture or a log first", "请先打开抓包文件或日志")
        output = Path(tempfile.mkdtemp(dir=self._folder), name)
        program = [sys.executable] if getattr(sys, "frozen", False) else [sys.executable, "-P", "-m", "meterwire"]
        options = [*self._arguments(filters), "--lang", terminal.language(), "-o", str(output)]
        inputs = [str(path.absolute()) for path in self.setup.inputs]
        process = subprocess.Popen(
            [*program, *command, *options, *inputs],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        )
        self._running.add(process)
        errors = process.communicate()[1].decode("utf-8", "replace")
        self._running.discard(process)
        messages = [self.without_folder(line.removeprefix("meterwire: ")) for line in errors.splitlines()]
        return Made(output if output.exists() else None, messages)

    def without_folder(self, text: str) -> str:
        """A file that the page has sent goes by its name alone."""
        return re.sub(rf"{re.escape(str(self._folder))}[\\/]\w+[\\/]", "", text)

    def close(self) -> None:
        for process in list(self._running):
            process.kill()
            process.wait()
