"""A page in the browser, served from this machine. docs/reference/view.md describes it."""

import tempfile
import threading
from pathlib import Path
from typing import Any

import click

from meterwire._replacing import unwinding_on_signals
from meterwire._words import Words
from meterwire.cli import terminal
from meterwire.cli.inputs import parse_inputs
from meterwire.cli.terminal import said
from meterwire.cli.view import settings

_RUNNING = Words("the page is at this address until you press Ctrl-C", "页面可从上述地址打开，按 Ctrl-C 结束")


@click.command(
    "view",
    params=settings.options_as_typed(),
    help=said(
        "Open a page to paste, browse, build and compare frames.\n\nIt is served from this machine alone, until "
        "Ctrl-C. INPUT is as for decode; files can also be dropped on the page.",
        "打开一个页面，用于粘贴解析、浏览、生成和比较报文。\n\n页面只在本机提供，按 Ctrl-C 结束。"
        "INPUT 与 decode 相同；也可把文件拖到页面上。",
    ),
)
@click.argument("inputs", nargs=-1, metavar="[INPUT...]")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="N",
    help=said("By default, any that is free.", "默认任选一个空闲端口。"),
)
@click.option("--no-browser", is_flag=True, help=said("Only print the address.", "只显示地址，不打开浏览器。"))
def command(inputs: tuple[str, ...], port: int, no_browser: bool, **typed: Any) -> None:
    import webbrowser

    from meterwire.cli.view.server import listen
    from meterwire.cli.view.workspace import Workspace

    with unwinding_on_signals(), tempfile.TemporaryDirectory(prefix="meterwire-", ignore_cleanup_errors=True) as folder:
        workspace = Workspace(Path(folder), parse_inputs(inputs), typed)
        server, address = listen(workspace, port)
        try:
            click.echo(address)
            terminal.notify(_RUNNING)
            if not no_browser:
                threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
            server.serve_forever()
        finally:
            workspace.close()
