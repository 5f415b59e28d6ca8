"""The user's language, and what goes to stdout and stderr."""

import codecs
import errno
import io
import os
import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar

import click

from meterwire._words import Lang, Words, printable

_Command = TypeVar("_Command", bound=Callable[..., Any])

_PROGRESS_AFTER, _PROGRESS_EVERY = 1.0, 0.2  # seconds


def _first_language() -> Lang:
    """Help texts are made before the options are parsed, so --lang is looked for here too."""
    if chosen := [lang for lang in ("en", "zh") if f" --lang {lang} " in f"{' '.join(sys.argv).replace('=', ' ')} "]:
        return "zh" if chosen[0] == "zh" else "en"
    name = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), "")
    if not name and sys.platform == "win32":
        import locale

        name = locale.getlocale()[0] or ""
    return "zh" if name.lower().startswith(("zh", "chinese")) else "en"


_language = _first_language()
_progress_width = 0


def language() -> Lang:
    return _language


def said(en: str, zh: str) -> str:
    return Words(en, zh).say(_language)


def set_language(lang: Lang | None) -> None:
    global _language
    _language = lang or _language


def language_option(command: _Command) -> _Command:
    return click.option(
        "--lang",
        type=click.Choice(["en", "zh"]),
        is_eager=True,
        expose_value=False,
        callback=lambda _context, _option, lang: set_language(lang),
        help=said("English or Chinese. The default follows the locale.", "英文或中文，默认随系统区域设置。"),
    )(command)


def prepare(encoding: str | None = None) -> None:
    """Neither a closed stream nor a character that the console's code page lacks may end the program."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode, encoding="utf-8"))  # noqa: PTH123, SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding or _better_encoding(stream), errors="replace")


def _better_encoding(stream: io.TextIOWrapper) -> str | None:
    """Windows gives a file or a pipe the system's code page. Where that has no Chinese, UTF-8 takes its place."""
    if sys.platform != "win32" or os.environ.get("PYTHONIOENCODING"):
        return None
    return None if "电表".encode(stream.encoding, "ignore").decode(stream.encoding) == "电表" else "utf-8"


def wants_colour() -> bool:
    wanted = sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    if sys.platform == "win32":
        from meterwire.cli import windows

        return wanted and windows.turn_on_ansi(sys.stdout)
    return wanted


def notify(words: Words) -> None:
    """A message on stderr."""
    end_progress()
    click.echo(f"meterwire: {printable(words.say(_language))}", err=True)


def write_bytes(data: bytes | memoryview) -> None:
    while written := sys.stdout.buffer.write(data):  # an unbuffered stream may take only a part
        data = data[written:]


def text_writer() -> Callable[[memoryview], object]:
    """Takes UTF-8, and writes it to stdout in the console's encoding and with its line ends."""
    if codecs.lookup(sys.stdout.encoding).name == "utf-8" and os.linesep == "\n":
        return write_bytes
    return lambda data: sys.stdout.write(str(data, "utf-8", "replace"))


def is_closed_pipe(error: OSError) -> bool:
    return error.errno == errno.EPIPE or (sys.platform == "win32" and error.errno == errno.EINVAL)


def drop_output() -> None:
    """After a failed write, so that Python does not try it again as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


class Progress:
    """One line on a terminal's stderr, which appears only when a reading takes long."""

    def __init__(self, wanted: bool) -> None:
        self._due = time.monotonic() + _PROGRESS_AFTER if wanted and sys.stderr.isatty() else float("inf")

    def show(self, done: int, total: int | None, frames: int) -> None:
        global _progress_width
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _PROGRESS_EVERY
        share = f"{done / total:4.0%}  " if total else ""
        text = f"{share}{done / 1e6:,.0f} MB, {frames:,} {said('frames', '帧')}"
        _progress_width = len(text) + 1
        click.echo(f"\r{text}", err=True, nl=False)


def end_progress() -> None:
    global _progress_width
    if _progress_width:
        click.echo(f"\r{' ' * _progress_width}\r", err=True, nl=False)
        _progress_width = 0
