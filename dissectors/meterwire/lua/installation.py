"""Finds Wireshark's personal folders, and puts the plugin there or takes it away."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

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


def reported_folder(title: str) -> Path | None:
    """The folder that `tshark -G folders` lists under this title; None where there is no tshark to ask."""
    tshark = find_tshark()
    if tshark is None:
        return None
    try:
        report = subprocess.run([tshark, "-G", "folders"], capture_output=True, timeout=_PATIENCE, check=False).stdout
    except (OSError, subprocess.TimeoutExpired):
        return None
    rows = (line.partition(":") for line in os.fsdecode(report).splitlines())
    return next((Path(folder.strip()) for name, _, folder in rows if name == title and folder.strip()), None)


def plugin_folder() -> Path:
    """As Wireshark reports it, or else where it is by default."""
    if reported := reported_folder("Personal Lua Plugins"):
        return reported
    if sys.platform == "win32":
        return Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming") / "Wireshark" / "plugins"
    return Path.home() / ".local" / "lib" / "wireshark" / "plugins"


def write(source: str, path: Path) -> None:
    try:
        path.write_text(source, encoding="utf-8", newline="\n")
    except OSError as error:
        raise _failed("cannot write", "无法写入", path, error) from error


def install(source: str, folder: Path) -> bool:
    """Returns whether it took the place of an earlier copy."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _failed("cannot make the folder", "无法创建文件夹", folder, error) from error
    replaces = _is_installed(folder / FILE_NAME)
    write(source, folder / FILE_NAME)
    return replaces


def uninstall(folder: Path) -> bool:
    """Returns whether there was a copy to remove."""
    path = folder / FILE_NAME
    if not _is_installed(path):
        return False
    try:
        path.unlink()
    except OSError as error:
        raise _failed("cannot remove", "无法删除", path, error) from error
    return True


def _is_installed(path: Path) -> bool:
    """Refuses a file of that name that is someone else's."""
    try:
        with path.open("rb") as file:
            opening = file.read(len(MARK))
    except FileNotFoundError:
        return False
    except OSError as error:
        raise _failed("cannot read", "无法读取", path, error) from error
    if not MARK.encode().startswith(opening):
        raise MeterwireError(
            f"{path} was not written by meterwire, so it is left as it is", f"{path} 不是 meterwire 生成的，未作改动"
        )
    return True


def _failed(en: str, zh: str, path: Path, error: OSError) -> MeterwireError:
    return MeterwireError(f"{en} {path}: {error.strerror}", f"{zh} {path}：{error.strerror}")
