"""The few calls to Windows that the command line needs. Elsewhere this module is empty."""

import sys
from typing import IO, Any

if sys.platform == "win32":
    import ctypes
    import msvcrt
    from ctypes import wintypes

    _ANSI_MODE = 0x0004
    _SYNCHRONIZE, _NO_SUCH_PROCESS = 0x00100000, 87
    _PIPE_LOCAL_INFORMATION, _STATE_AT, _CONNECTED = 24, 8, 3
    _PIPE_ENDED = (0xC00000B0, 0xC00000B1, 0xC000014B)  # disconnected, closing, broken

    _kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    _kernel.OpenProcess.restype = wintypes.HANDLE

    def _handle(stream: IO[Any]) -> wintypes.HANDLE:
        return wintypes.HANDLE(msvcrt.get_osfhandle(stream.fileno()))

    def turn_on_ansi(stream: IO[Any]) -> bool:
        """Returns whether the stream is a console that now takes colours. Those before Windows 10 refuse."""
        mode = wintypes.DWORD()
        is_console = _kernel.GetConsoleMode(_handle(stream), ctypes.byref(mode))
        return bool(is_console and _kernel.SetConsoleMode(_handle(stream), mode.value | _ANSI_MODE))

    def has_console_to_itself() -> bool:
        """As after a double click: no shell shares it, and it closes with the program."""
        return bool(_kernel.GetConsoleProcessList((wintypes.DWORD * 2)(), 2) == 1)

    def pipe_is_closed(pipe: IO[Any]) -> bool:
        """Asks for its state, since even an empty write would reach the reader, which takes that for the end."""
        done, facts = (ctypes.c_size_t * 2)(), (wintypes.ULONG * 10)()
        query = ctypes.WinDLL("ntdll").NtQueryInformationFile
        status = query(_handle(pipe), done, facts, ctypes.sizeof(facts), _PIPE_LOCAL_INFORMATION) % 2**32
        return status in _PIPE_ENDED or (status == 0 and facts[_STATE_AT] != _CONNECTED)

    def has_ended(process_id: int) -> bool:
        if not (opened := _kernel.OpenProcess(_SYNCHRONIZE, False, process_id)):
            return bool(ctypes.get_last_error() == _NO_SUCH_PROCESS)
        try:
            return bool(_kernel.WaitForSingleObject(wintypes.HANDLE(opened), 0) == 0)
        finally:
            _kernel.CloseHandle(wintypes.HANDLE(opened))
