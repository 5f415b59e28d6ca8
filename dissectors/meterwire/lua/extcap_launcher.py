"""The script through which Wireshark runs meterwire.cli.extcap, with the Python that meterwire is installed in."""

import os
import shlex
import sys
from pathlib import Path

from meterwire._words import Lang, MeterwireError
from meterwire.lua import installation

_MODULE = "meterwire.cli.extcap"
_REMARK = "Written by meterwire: it offers serial ports to Wireshark as capture interfaces."
_SHELL_MARK = f"#!/bin/sh\n# {_REMARK}"
_BATCH_MARK = f"@echo off\r\nrem {_REMARK}"


def _arguments(lang: Lang) -> str:
    """The stand-alone program is no Python. -P keeps Wireshark's working folder off the import path."""
    return f"{'extcap' if getattr(sys, 'frozen', False) else f'-P -m {_MODULE}'} --lang {lang}"


def shell_script(python: str, lang: Lang) -> str:
    return f'{_SHELL_MARK}\nexec {shlex.quote(python)} {_arguments(lang)} "$@"\n'


def batch_file(python: str, lang: Lang) -> str:
    return f'{_BATCH_MARK}\r\n"{python.replace("%", "%%")}" {_arguments(lang)} %*\r\n'


def install(lang: Lang) -> Path:
    path = _path()
    if sys.platform == "win32":
        try:
            content = batch_file(sys.executable, lang).encode("oem")  # the code page in which cmd.exe reads it
        except UnicodeEncodeError as error:
            raise MeterwireError(
                f"a batch file cannot name {sys.executable}; for serial ports in Wireshark, install Python elsewhere",
                f"批处理文件无法表示路径 {sys.executable}；要在 Wireshark 中使用串口，请把 Python 安装到其他位置",
            ) from error
    else:
        content = os.fsencode(shell_script(sys.executable, lang))
    installation.put(content, path, _mark())
    path.chmod(0o755)
    return path


def uninstall() -> Path | None:
    path = _path()
    return path if installation.remove(path, _mark()) else None


def _mark() -> str:
    return _BATCH_MARK if sys.platform == "win32" else _SHELL_MARK


def _path() -> Path:
    return _folder() / ("meterwire.bat" if sys.platform == "win32" else "meterwire")


def _folder() -> Path:
    """Wireshark 4.0 looks among the personal settings, and does not report it. Later ones look beside the plugins."""
    if reported := installation.reported_folder("Personal Extcap path"):
        return reported
    if settings := installation.reported_folder("Personal configuration"):
        return settings / "extcap"
    return installation.plugin_folder().parent / "extcap"
