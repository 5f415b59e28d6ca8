"""The entry of the stand-alone program, which has no `python -m` and may be started with the mouse."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from meterwire import cli
from meterwire.cli.terminal import said


def _is_clicked() -> bool:
    """A file manager gives it a console of its own on Windows, and none elsewhere."""
    if sys.platform == "win32":
        from meterwire.cli import windows

        return windows.has_console_to_itself()
    return not sys.argv[1:] and not any(stream and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr))


def _are_files(arguments: list[str]) -> bool:
    """As when they are dropped on the program."""
    return all(Path(argument).is_absolute() and Path(argument).is_file() for argument in arguments)


def _restore_environment() -> None:
    """A browser or tshark that we start must load the system's libraries, and not those of this folder."""
    if getattr(sys, "frozen", False) and sys.platform == "linux":
        os.environ.pop("LD_LIBRARY_PATH", None)
        if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", ""):
            os.environ["LD_LIBRARY_PATH"] = original
        os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"  # so that this program, started anew, finds them again


def main() -> None:
    _restore_environment()
    if sys.argv[1:2] == ["extcap"]:
        from meterwire.cli import extcap

        extcap.main()
    elif _is_clicked() and _are_files(sys.argv[1:]):
        sys.argv.insert(1, "view")
        try:
            cli.main()
        except SystemExit as end:
            if sys.platform == "win32" and end.code not in (0, cli.INTERRUPTED):
                with suppress(EOFError, KeyboardInterrupt):  # or the window would close on the message
                    input(said("Press Enter to close this window.", "按回车键关闭此窗口。"))
            raise
    else:
        cli.main()


if __name__ == "__main__":
    main()
