"""The command line. Each command is the `command` of a module here, loaded only when it is called."""

import gc
import os
import re
import sys
from importlib import import_module
from typing import NoReturn

import click

from meterwire import __version__
from meterwire._words import MeterwireError, Words, printable
from meterwire.cli import terminal, usage
from meterwire.cli.terminal import said
from meterwire.protocols.registry import PROTOCOLS

_BY_TASK = {
    Words("Look at frames", "查看报文"): ("view", "decode", "sniff", "wireshark"),
    Words("Find what went wrong", "排查问题"): ("collection", "stats", "check"),
    Words("Export and share", "导出与分享"): ("readings", "events", "report", "convert"),
    Words("Look up, build and compare", "查询、生成与比较"): ("describe", "build", "diff"),
}
COMMANDS = tuple(name for names in _BY_TASK.values() for name in names)
_DECODED = [protocol for protocol in PROTOCOLS if protocol.dissector]

UNUSABLE = 2
INTERRUPTED = 130

usage.translate_click()


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _load(cmd_name) if cmd_name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))
        for task, names in _BY_TASK.items():
            with formatter.section(said(*task)):
                formatter.write_dl([(name.ljust(width), _first_sentence(_load(name))) for name in names])

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        is_input = re.match(r"(0x)?[0-9a-f]{2}($|[^a-z]|[0-9a-f]{4})", args[0].lower()) or os.path.lexists(args[0])
        if is_input and args[0] not in COMMANDS:
            line = f"meterwire decode {printable(args[0][:40])} ..."
            ctx.fail(said(f"a command comes before the input, as in: {line}", f"输入之前须有命令，如：{line}"))
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        try:
            result = super().invoke(ctx)
            sys.stdout.flush()
            return result
        except KeyboardInterrupt:
            ctx.exit(INTERRUPTED)
        except MeterwireError as error:
            _fail(ctx, error.words)
        except MemoryError:
            _fail(ctx, Words("out of memory", "内存不足"))
        except OSError as error:
            terminal.drop_output()
            if terminal.is_closed_pipe(error):
                ctx.exit(0)
            cause = f"{os.fsdecode(error.filename)}: {error.strerror}" if error.filename else error.strerror or error
            _fail(ctx, Words(f"cannot write: {cause}", f"无法写入：{cause}"))


def _load(name: str) -> click.Command:
    return _with_placeholders(import_module(f"{__name__}.{name}").command)


def _first_sentence(command: click.Command) -> str:
    """Click would cut it at the window's edge, and knows no Chinese full stop."""
    return "".join(command.get_short_help_str(limit=sys.maxsize).partition("。")[:2])


def _with_placeholders(command: click.Command) -> click.Command:
    command.options_metavar = usage.translated("[OPTIONS]")
    if isinstance(command, click.Group):
        command.subcommand_metavar = usage.translated("COMMAND [ARGS]...")
        for inner in command.commands.values():
            _with_placeholders(inner)
    return command


def _fail(ctx: click.Context, words: Words) -> NoReturn:
    terminal.notify(words)
    ctx.exit(UNUSABLE)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    help=said(
        "Read the traffic of metering networks from captures, logs, pasted hex and live taps. It only listens.\n\n"
        f"\b\n{', '.join(protocol.name.en for protocol in _DECODED)}",
        "解析抓包文件、日志、粘贴的十六进制和实时监听中的计量通信报文。只监听，不发送。\n\n"
        f"\b\n{'、'.join(protocol.name.zh for protocol in _DECODED)}",
    ),
    epilog=said(
        "Start with 'meterwire view'. 'meterwire COMMAND --help' gives a command's options.",
        "可从 'meterwire view' 开始。用 'meterwire 命令 --help' 查看命令的选项。",
    ),
)
@click.version_option(__version__, prog_name="meterwire")
@terminal.language_option
def _meterwire() -> None:
    pass


def _arguments() -> list[str]:
    """Windows leaves ~ and variables to the program. Wildcards too, but only INPUT has those: 0201* is no file."""
    if sys.platform == "win32":
        return [os.path.expandvars(os.path.expanduser(argument)) for argument in sys.argv[1:]]  # noqa: PTH111
    return sys.argv[1:]


def main() -> None:
    gc.set_threshold(200_000)  # definitions are many small objects that are never garbage
    terminal.prepare()
    try:
        _with_placeholders(_meterwire)(_arguments(), prog_name="meterwire", windows_expand_args=False)
    finally:
        gc.freeze()  # or Python would search them all again as it exits
