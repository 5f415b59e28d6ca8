"""Finds Wireshark's personal folders, and puts the plugin there or takes it away."""

import functools
import os
import shutil
import subprocess
import sys
from pathlib import Path

from meterwire._replacing import replacing
from meterwire._words import MeterwireError
from meterwire.lua.plugin import MARK

FILE_NAME = "meterwire.lua"
_PATIENCE = 60
"""Seconds for tshark to answer."""


def find_tshark() -> str | None:
    """On the path, or where the installers for Windows and macOS put it."""
    programs = Path(os.environ.get("PROGRAMFILES", r"C:\Program Files")) / "Wireshark"
    usual = {"win32": programs, "darwin": Path("/Applications/Wireshark.app/Contents/MacOS")}.get(sys.platform)
    return shutil.which("tshark") or (shutil.which("tshark", path=usual) if usual else None)


@functools.cache
def _folder_report() -> str:
    tshark = find_tshark()
    if tshark is None:
        return ""
    try:
        report = subprocess.run([tshark, "-G", "folders"], capture_output=True, timeout=_PATIENCE, check=False).stdout
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return os.fsdecode(report)


def reported_folder(title: str) -> Path | None:
    """The folder that `tshark -G folders` lists under this title; None where there is no tshark to ask."""
    rows = (line.partition(":") for line in _folder_report().splitlines())
    return next((Path(folder.strip()) for name, _, folder in rows if name == title and folder.strip()), None)


def plugin_folder() -> Path:
    """As Wireshark reports it, or else where it is by default."""
    if reported := reported_folder("Personal Lua Plugins"):
        return reported
    if sys.platform == "win32":
        return Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming") / "Wireshark" / "plugins"
    return Path.home() / ".local" / "lib" / "wireshark" / "plugins"


def settings_folder() -> Path:
    if reported := reported_folder("Personal configuration"):
        return reported
    if sys.platform == "win32":
        return plugin_folder().parent
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "wireshark"


def install(source: str, folder: Path) -> bool:
    """Returns whether it took the place of an earlier copy."""
    return put(source.encode("utf-8"), folder / FILE_NAME, MARK)


def uninstall(folder: Path) -> bool:
    """Returns whether there was a copy to remove."""
    return remove(folder / FILE_NAME, MARK)


def put(content: bytes, path: Path, mark: str) -> bool:
    """As install(), for any file of ours. `mark` is how each version of it begins."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _failed("cannot make the folder", "无法创建文件夹", path.parent, error) from error
    replaces = is_installed(path, mark)
    try:
        with replacing(path) as file:
            file.write(content)
    except OSError as error:
        raise _failed("cannot write", "无法写入", path, error) from error
    return replaces


def remove(path: Path, mark: str) -> bool:
    if not is_installed(path, mark):
        return False
    try:
        path.unlink()
    except OSError as error:
        raise _failed("cannot remove", "无法删除", path, error) from error
    return True


def is_installed(path: Path, mark: str) -> bool:
    """Refuses a file of that name that is someone else's."""
    try:
        with path.open("rb") as file:
            opening = file.read(len(mark))
    except FileNotFoundError:
        return False
    except OSError as error:
        raise _failed("cannot read", "无法读取", path, error) from error
    if not mark.encode().startswith(opening):
        raise MeterwireError(
            f"{path} was not written by meterwire, so it is left as it is", f"{path} 不是 meterwire 生成的，未作改动"
        )
    return True


def _failed(en: str, zh: str, path: Path, error: OSError) -> MeterwireError:
    return MeterwireError(f"{en} {path}: {error.strerror}", f"{zh} {path}：{error.strerror}")
