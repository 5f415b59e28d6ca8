"""What `stats`, `collection` and `events` share: one pass over the inputs, and a table as a file."""

import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, BinaryIO

from meterwire._words import MeterwireError
from meterwire.analysis.stats import Summary, Survey, Thresholds
from meterwire.cli import terminal
from meterwire.cli.options import Choices
from meterwire.cli.run import Run, none_admitted
from meterwire.output.background import Background
from meterwire.output.files import refuse_stranger, whole_file
from meterwire.output.tables import plain

STDOUT = Path("-")


class Surveying:
    """An absent file or a faulty option is refused as it is made, before any output is opened."""

    def __init__(
        self, inputs: Sequence[str], choices: Choices, thresholds: Thresholds | None = None, **wants: Any
    ) -> None:
        self.survey = Survey(
            thresholds, choices.timezone, choices.selection(), meters=choices.meters, notify=terminal.notify, **wants
        )
        self._background = Background.consuming(self.survey.consumer)
        self.run = Run(inputs, choices.unfiltered(), self._background.consumer)

    def read(self) -> tuple[Summary, int]:
        """And the exit status."""
        with self._background:
            status = self.run.read()
        summary = self.survey.finish()
        if self.run.decoder.frames and not summary.frames:
            terminal.notify(none_admitted(self.run.decoder.frames))
        return summary, status

    def opened(self, output: Path | None, columns: Sequence[str]) -> AbstractContextManager[BinaryIO | None]:
        """For a table with these columns, as CSV or in a workbook."""
        if output is None or output == STDOUT:
            return nullcontext()
        if output.suffix.lower() not in ("", ".csv", ".xlsx"):
            raise MeterwireError(
                f"{output}: the name must end in .csv or .xlsx", f"{output}：文件名须以 .csv 或 .xlsx 结尾"
            )
        if not is_workbook(output):
            refuse_stranger(output, self.run.inputs, ".csv", ",".join(columns).encode())
        return whole_file(output, self.run.files)


def is_workbook(output: Path | None) -> bool:
    return output is not None and output.suffix.lower() == ".xlsx"


def write_csv(file: BinaryIO | None, columns: Sequence[str], rows: plain.Rows) -> None:
    """With no file, to stdout."""
    if file:
        plain.write_csv(file, columns, rows)
    else:
        plain.print_csv(terminal.text_writer() if sys.stdout.isatty() else terminal.write_bytes, columns, rows)
