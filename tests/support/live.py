"""Running programs, pseudo-terminals and network namespaces. Every wait is for a condition, with a generous limit."""

import contextlib
import ctypes
import json
import os
import select
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from support.cli import COMMAND
from support.frames import di, dlt645

PATIENCE = 60  # seconds; only a failing test waits so long
_CLONE_NEWNET = 0x40000000
_NO_IPV6 = Path("/proc/sys/net/ipv6/conf/default/disable_ipv6")

ASK = dlt645(0x11, di("02010100"))
ANSWER = dlt645(0x91, di("02010100") + bytes.fromhex("0122"))  # 220.1 V


def wait_until(condition, explain=str):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited in vain: {explain()}"
        time.sleep(0.005)
    return result


class Running:
    """A process, and the lines that it has written so far."""

    def __init__(self, command, *, stdin=subprocess.DEVNULL, env=None, **options):
        environment = {**os.environ, "LC_ALL": "C.UTF-8", **(env or {})}
        environment.pop("PYTHONUNBUFFERED", None)
        pipes = {"stdin": stdin, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        self.process = subprocess.Popen([*map(str, command)], env=environment, **pipes, **options)
        self.out, self.err = [], []
        self._readers = [
            threading.Thread(target=self._read, args=pair, daemon=True)
            for pair in ((self.process.stdout, self.out), (self.process.stderr, self.err))
        ]
        for reader in self._readers:
            reader.start()

    @staticmethod
    def _read(pipe, lines):
        with pipe:
            for line in pipe:
                lines.append(line.decode().rstrip("\n"))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.finish()

    def _wait(self, condition):
        wait_until(lambda: condition() or not any(reader.is_alive() for reader in self._readers), self._story)
        assert condition(), self._story()

    def _story(self):
        return "\n".join([*self.out[-5:], *self.err])

    def says(self, text, times=1):
        self._wait(lambda: sum(text in line for line in self.err) >= times)

    def prints(self, text):
        self._wait(lambda: any(text in line for line in self.out))

    def lines(self, count=0):
        self._wait(lambda: len(self.out) >= count)
        return list(self.out)

    def records(self, count=0):
        return [json.loads(line) for line in self.lines(count)]

    def finish(self):
        """The exit status."""
        status = self.process.wait(PATIENCE)
        for reader in self._readers:
            reader.join(PATIENCE)
        assert not any("Traceback" in line for line in self.err), self._story()
        return status

    def stop(self, number=signal.SIGINT):
        self.process.send_signal(number)
        return self.finish()


@contextlib.contextmanager
def sniffing(*arguments):
    with Running([*COMMAND, "sniff", "-f", "json", *arguments]) as running:
        running.says("listening on")
        yield running


class Wire:
    """A pseudo-terminal under a lasting name, as udev gives one to an adapter."""

    def __init__(self, path):
        if sys.platform != "linux":
            pytest.skip("needs Linux's pseudo-terminals")
        self.path = path
        self.plug()

    def plug(self):
        self.far_end, self.near_end = os.openpty()
        os.fchmod(self.near_end, 0o666)
        self.path.symlink_to(os.ttyname(self.near_end))

    def unplug(self):
        self.path.unlink()
        os.close(self.far_end)
        os.close(self.near_end)

    def send(self, data):
        assert os.write(self.far_end, data) == len(data)

    def is_drained(self):
        return not select.select([self.near_end], [], [], 0)[0]

    def has_received(self):
        return bool(select.select([self.far_end], [], [], 0)[0])


def _libc(function, *arguments):
    if getattr(ctypes.CDLL(None, use_errno=True), function)(*arguments):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def ip(*commands):
    subprocess.run(["ip", "-batch", "-"], input="\n".join(commands).encode(), check=True)


class Namespace:
    """A nameless network namespace. Sockets and processes that are made in its `with` block belong to it."""

    def __init__(self):
        if sys.platform != "linux" or os.geteuid() != 0:
            pytest.skip("making a network namespace needs root on Linux")
        if shutil.which("ip") is None:
            pytest.fail("these tests need ip: apt-get install iproute2", pytrace=False)
        self._outer = [self._current()]
        try:
            _libc("unshare", _CLONE_NEWNET)
        except OSError as error:
            pytest.skip(f"no network namespace can be made here: {error}")
        try:
            self._own = self._current()
            self.path = f"/proc/{os.getpid()}/fd/{self._own}"
            if _NO_IPV6.exists():  # so that no packet comes that the test did not send
                _NO_IPV6.write_bytes(b"1")
            ip("link set lo up")
        finally:
            self.__exit__()

    @staticmethod
    def _current():
        return os.open("/proc/thread-self/ns/net", os.O_RDONLY)

    def __enter__(self):
        self._outer.append(self._current())
        _libc("setns", self._own, _CLONE_NEWNET)
        return self

    def __exit__(self, *_):
        outer = self._outer.pop()
        _libc("setns", outer, _CLONE_NEWNET)
        os.close(outer)

    def close(self):
        os.close(self._own)
