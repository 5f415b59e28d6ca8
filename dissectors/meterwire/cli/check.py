import json
import math
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, BinaryIO

import click

from meterwire._words import MeterwireError
from meterwire.analysis.check import Audit, Breach, Scope, Verdict, all_rules
from meterwire.analysis.thresholds import Thresholds
from meterwire.cli import terminal
from meterwire.cli.options import Choices, meters_option, reading_options, scope_options, text_or_json
from meterwire.cli.run import Run, none_admitted
from meterwire.cli.terminal import said
from meterwire.output import check as forms
from meterwire.output.background import Background
from meterwire.output.files import keep_older, refuse_stranger, whole_file
from meterwire.protocols.registry import BY_ID

RULE_BROKEN = 3
_MARKS = {".xml": forms.JUNIT_MARK, ".json": b'"checked": ['}


@click.command(
    "check",
    help=said(
        "Show which of the standards' rules were broken, and by whom. The exit status is 3 where one is an error.",
        "检查报文违反了标准的哪些规则、由哪一方违反。有错误时退出码为 3。",
    ),
)
@click.argument("inputs", nargs=-1, metavar="INPUT...")
@text_or_json("One screen of text (the default), or one JSON object.", "一屏文本（默认）或一个 JSON 对象。")
@click.option(
    "-o",
    "--output",
    type=Path,
    metavar="FILE.xml|FILE.json",
    help=said("Also write JUnit XML, or the JSON object.", "另写出 JUnit XML 或 JSON 文件。"),
)
@click.option("--all", "whole", is_flag=True, help=said("List every rule and device.", "列出全部规则和设备。"))
@click.option(
    "--list", "listing", is_flag=True, help=said("List the rules, and read no input.", "列出规则，不读取输入。")
)
@click.option(
    "--timeout",
    type=click.FloatRange(0.001, 100_000),
    default=Thresholds().timeout,
    metavar="SECONDS",
    help=said(
        "That a reply may take: by default 30, and three times that for forwarding.",
        "应答超时秒数：默认 30，转发为其 3 倍。",
    ),
)
@scope_options
@meters_option
@reading_options
def command(
    inputs: tuple[str, ...],
    form: str,
    output: Path | None,
    whole: bool,
    listing: bool,
    timeout: float,
    ignore: tuple[str, ...],
    level: str,
    complete: bool,
    **options: Any,
) -> None:
    scope, choices = Scope.parse(ignore, level, complete), Choices(**options).refuse_idle_meters()
    if listing == bool(inputs) or (listing and output):
        raise click.UsageError(said("give either INPUT or --list", "请给出输入或 --list（二选一）"))
    if math.isnan(timeout):
        raise click.UsageError(said("--timeout takes a number", "--timeout 应为数字"))
    if listing:
        _list(scope, choices.protocol or BY_ID, form)
        return
    audit = Audit(scope, Thresholds(timeout=timeout), choices.selection())
    background = Background.consuming(audit.consumer)
    run = Run(inputs, choices.unfiltered(), background.consumer)
    with _opened(output, run.files) as file:
        with background:
            status = run.read()
        verdict = audit.finish()
        if run.decoder.frames and not verdict.frames:
            terminal.notify(none_admitted(run.decoder.frames))
        if output and file:
            _write(verdict, output, file)
    status = RULE_BROKEN if verdict.has_errors else status
    try:
        _print(verdict, form, whole)
    except OSError as error:  # as in `| head`, which must not make a failed check pass
        if not terminal.is_closed_pipe(error):
            raise
        terminal.drop_output()
    sys.exit(status)


def _opened(output: Path | None, files: Iterable[object]) -> AbstractContextManager[BinaryIO | None]:
    if output is None:
        return nullcontext()
    if (suffix := output.suffix.lower()) not in _MARKS:
        raise MeterwireError(
            f"{output}: the name must end in .xml or .json", f"{output}：文件名应以 .xml 或 .json 结尾"
        )
    refuse_stranger(output, files, suffix, _MARKS[suffix])
    return whole_file(output, files)


def _write(verdict: Verdict, output: Path, file: BinaryIO) -> None:
    if not verdict.frames:
        keep_older(output, terminal.notify)
    if output.suffix.lower() == ".xml":
        file.write(forms.junit(verdict, terminal.language()))
    else:
        file.writelines(part.encode() for part in forms.json_parts(verdict))


def _print(verdict: Verdict, form: str, whole: bool) -> None:
    if form == "json":
        sys.stdout.writelines(forms.json_parts(verdict))
    elif verdict.frames:
        for line in forms.text_lines(verdict, terminal.language(), whole=whole):
            print(line)
    sys.stdout.flush()


def _list(scope: Scope, protocols: Iterable[str], form: str) -> None:
    if form == "text":
        print("\n".join(forms.rule_lines(scope, protocols, terminal.language())).rstrip())
        return
    chosen = (listed for listed in all_rules() if listed.protocol in protocols and scope.has(listed.rule))
    print("[\n" + ",\n".join(json.dumps(forms.rule_object(listed)) for listed in chosen) + "]")


class LiveCheck:
    """What `sniff --check` prints in the place of the frames."""

    def __init__(
        self,
        scope: Scope,
        choices: Choices,
        form: str | None,
        guard: Callable[[], AbstractContextManager[None]],
    ) -> None:
        """With no form, nothing is printed."""
        self._form, self._guard = form, guard
        self._waiting: list[Breach] = []
        self._released = time.monotonic()
        self._audit = Audit(scope, None, choices.selection(), self._waiting.append if form else None)
        self.consumer = self._audit.consumer
        self.patience = 1.0
        """Seconds after which a gap in the capture has come to light."""

    def flush(self) -> None:
        if time.monotonic() - self._released >= 1:
            self._released = time.monotonic()
            self.consumer.release(math.ceil(self.patience) + 1)
        lang = terminal.language()
        with self._guard():
            while self._waiting:
                breach = self._waiting.pop(0)
                print(json.dumps(forms.as_object(breach)) if self._form == "json" else forms.live_line(breach, lang))
            sys.stdout.flush()

    def finish(self) -> int:
        """Says the totals, and returns the exit status."""
        verdict = self._audit.finish()
        self.flush()
        if verdict.frames:
            terminal.notify(forms.totals(verdict))
        return RULE_BROKEN if verdict.has_errors else 0
