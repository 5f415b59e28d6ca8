"""pyshark with the plugin loaded."""

import asyncio
import os
import shutil
import signal
import struct
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from meterwire._words import Lang, MeterwireError
from meterwire.lua import installation
from meterwire.lua.plugin import generate
from meterwire.lua.profile import PREFERENCES
from meterwire.protocols.profiles import parse_catalog

_PATIENCE = 60
"""Seconds for tshark to leave once it has closed its output."""
_EMPTY_PCAP = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)


def pyshark_capture(
    path: str | os.PathLike[str] | None = None,
    *,
    interface: str | None = None,
    profiles: Sequence[str] = (),
    editions: Sequence[str] = (),
    lang: Lang = "en",
    **options: Any,
) -> Any:
    """A `pyshark.FileCapture` of a file, or a `pyshark.LiveCapture` of an interface, whose packets have our layers.

    `profiles` and `editions` are as on the command line. Other options go to pyshark.
    """
    if (path is None) == (interface is None):
        raise TypeError("give either a path or an interface")
    if options.get("use_json") or options.get("use_ek"):
        raise MeterwireError(
            "pyshark loses frames in its JSON and EK modes: leave out use_json and use_ek",
            "pyshark 的 JSON 和 EK 模式会丢帧：请去掉 use_json 和 use_ek",
        )
    try:
        pyshark = import_module("pyshark")
    except ImportError as error:
        advice = 'pip install "meterwire[pyshark]"'
        raise MeterwireError(f"pyshark is not installed: {advice}", f"未安装 pyshark：{advice}") from error

    plugin = generate(parse_catalog(profiles, editions), lang)
    folder = Path(tempfile.mkdtemp(prefix="meterwire-"))
    try:
        installation.install(plugin, folder)
        options = _with_plugin(options, folder / installation.FILE_NAME, bool(profiles or editions))
        base, source = (pyshark.LiveCapture, interface) if path is None else (pyshark.FileCapture, path)
        capture = _with_sure_ending(base)(source, **options)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(capture, shutil.rmtree, folder, ignore_errors=True)
    return capture


class _SureEnding:
    """Takes the place of pyshark's way to end a process.

    That kills a tshark that is already leaving, and so may reap it before asyncio does, which then reports 255.
    It also overlooks a death by a signal, and any failure whose status has not yet arrived.
    """

    _running_processes: set[asyncio.subprocess.Process]
    _stderr_handling_tasks: list[asyncio.Future[None]]
    _last_error_line: str | None

    async def _cleanup_subprocess(self, process: asyncio.subprocess.Process) -> None:
        self._running_processes.discard(process)
        if process.stdout and process.stdout.at_eof():
            with suppress(TimeoutError):
                await asyncio.wait_for(process.wait(), _PATIENCE)
        if process.returncode is None:
            await _stop(process)
        elif process.returncode and process.stdout:
            await asyncio.wait(self._stderr_handling_tasks, timeout=1)
            raise import_module("pyshark.capture.capture").TSharkCrashException(
                f"tshark failed (retcode: {process.returncode}). Its last message: {self._last_error_line}"
            )


async def _stop(process: asyncio.subprocess.Process) -> None:
    with suppress(ProcessLookupError, PermissionError, TimeoutError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.kill(process.pid, signal.SIGKILL)  # unlike kill(), this reaps nothing
        if process.stdout:
            await asyncio.wait_for(process.stdout.read(), 1)  # or the pipe would stay open
        await asyncio.wait_for(process.wait(), 1)


@cache
def _with_sure_ending(base: type) -> Any:
    return type(base.__name__, (_SureEnding, base), {})


def _with_plugin(options: dict[str, Any], plugin: Path, must_be_this_copy: bool) -> dict[str, Any]:
    tshark = options.get("tshark_path") or installation.find_tshark()
    if tshark is None:
        raise MeterwireError("tshark was not found: install Wireshark", "找不到 tshark：请安装 Wireshark")
    load = ["-X", f"lua_script:{plugin}"]
    _check_loading([tshark, *load], must_be_this_copy)
    given = options.get("custom_parameters") or []
    parameters = [word for pair in given.items() for word in pair] if isinstance(given, dict) else given
    return options | {
        "tshark_path": tshark,
        "eventloop": options.get("eventloop") or _event_loop(),
        "custom_parameters": [*load, *parameters],
        "override_prefs": PREFERENCES | (options.get("override_prefs") or {}),
    }


def _event_loop() -> asyncio.AbstractEventLoop:
    """Left to itself, pyshark fails where the thread has no current loop, as after asyncio.run."""
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return asyncio.new_event_loop()


def _check_loading(command: list[str], must_be_this_copy: bool) -> None:
    """tshark goes on without a script that it will not run, and pyshark hides its messages."""
    trial = subprocess.run(
        [*command, "-r", "-", "-Y", "meterwire"], input=_EMPTY_PCAP, capture_output=True, check=False
    )
    if trial.returncode:
        said = trial.stderr.decode(errors="replace").strip()
        raise MeterwireError(
            f"tshark does not load the plugin. It needs Lua, and newer versions run no script as root. It said: {said}",
            f"tshark 未加载插件。它需要支持 Lua，且较新版本以 root 运行时不执行脚本。其输出：{said}",
        )
    if must_be_this_copy and b"loaded already" in trial.stderr:
        raise MeterwireError(
            "the installed plugin would hide these profiles and editions: install it with them, or uninstall it",
            "已安装的插件会使这些配置和版本失效：请带上它们重新安装，或卸载插件",
        )
