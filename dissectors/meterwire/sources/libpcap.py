"""libpcap, or Npcap on Windows, through Scapy's ctypes bindings. No other part of Scapy is loaded."""

import ctypes
import functools
import locale
import socket
import sys
from collections.abc import Iterator
from importlib import import_module
from typing import Any, NamedTuple

from meterwire._words import MeterwireError, Words

_SNAP_LENGTH = 262144
_KERNEL_BUFFER = 64 << 20  # bytes
_DELIVER_AFTER = 5  # milliseconds for which the kernel may gather packets
_UNKNOWN_NETMASK = -1
_LINK_TYPES = {12: 101, 14: 101}  # raw IP has another number in a file than in the library

# What pcap_activate returns
_NO_PROMISCUITY, _NO_SUCH_DEVICE, _NO_PERMISSION, _NOT_UP, _NO_PROMISCUOUS_PERMISSION = 2, -5, -8, -9, -11

_WINDOWS_ADAPTERS = r"SYSTEM\CurrentControlSet\Control\Network\{4D36E972-E325-11CE-BFC1-08002BE10318}"


class Device(NamedTuple):
    name: str
    """As libpcap takes it."""
    label: str
    """As the system shows it. Only on Windows does it differ from the name."""
    description: str
    addresses: tuple[str, ...]


class Drops(NamedTuple):
    kernel: int = 0
    adapter: int = 0


@functools.cache
def _library() -> Any:
    try:
        library = import_module("scapy.libs.winpcapy")
        _ = library.pcap_set_buffer_size  # Scapy leaves it out with the old WinPcap
        return library
    except (OSError, AttributeError) as error:
        if sys.platform == "win32":
            raise MeterwireError(
                "capturing needs Npcap (WinPcap is too old): install it with Wireshark, or from npcap.com",
                "抓包需要 Npcap（WinPcap 版本过旧）：请随 Wireshark 一起安装，或从 npcap.com 获取",
            ) from error
        raise MeterwireError(
            "capturing needs libpcap: install the package libpcap0.8 (Debian, Ubuntu) or libpcap",
            "抓包需要 libpcap：请安装软件包 libpcap0.8（Debian、Ubuntu）或 libpcap",
        ) from error


def dispatch_address() -> int:
    return ctypes.cast(_library().pcap_dispatch, ctypes.c_void_p).value or 0


def devices() -> list[Device]:
    pcap = _library()
    first, error = ctypes.POINTER(pcap.pcap_if_t)(), _error_buffer()
    if pcap.pcap_findalldevs(ctypes.byref(first), error) < 0:
        cause = _text(error.value)
        raise MeterwireError(f"cannot list the interfaces: {cause}", f"无法列出网络接口：{cause}")
    try:
        return [_device(entry) for entry in _chain(first)]
    finally:
        pcap.pcap_freealldevs(first)


def _chain(pointer: Any) -> Iterator[Any]:
    while pointer:
        yield pointer.contents
        pointer = pointer.contents.next


def _device(entry: Any) -> Device:
    as_ipv4 = ctypes.POINTER(_library().sockaddr_in)
    addresses = tuple(
        socket.inet_ntoa(bytes(ctypes.cast(address.addr, as_ipv4).contents.sin_addr))
        for address in _chain(entry.addresses)
        if address.addr and address.addr.contents.sa_family == socket.AF_INET
    )
    name = _text(entry.name)
    return Device(name, _label(name), _text(entry.description), addresses)


def _label(name: str) -> str:
    """Npcap calls an adapter \\Device\\NPF_{GUID}; the registry has the name that its user knows."""
    if sys.platform == "win32":
        import winreg

        guid = name.partition("NPF_")[2]
        try:
            with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, rf"{_WINDOWS_ADAPTERS}\{guid}\Connection") as key:
                return str(winreg.QueryValueEx(key, "Name")[0])
        except OSError:
            return guid or name
    return name


class Capture:
    """An open interface whose reads never wait. Nothing here can send."""

    def __init__(self, device: Device, bpf: str, promiscuous: bool) -> None:
        self._pcap = pcap = _library()
        self._device = device
        error = _error_buffer()
        self._handle = pcap.pcap_create(device.name.encode(locale.getencoding(), "replace"), error)
        if not self._handle:
            raise self._refusal(-1, _text(error.value))
        try:
            self.promiscuous = self._activate(promiscuous)
            if bpf:
                self._set_filter(bpf)
            if pcap.pcap_setnonblock(self._handle, 1, error) < 0:
                raise self._refusal(-1, _text(error.value))
        except BaseException:
            self.close()
            raise
        link_type = int(pcap.pcap_datalink(self._handle))
        self.link_type = _LINK_TYPES.get(link_type, link_type)
        self.address = ctypes.cast(self._handle, ctypes.c_void_p).value or 0
        self._drops = Drops()

    def error(self) -> str:
        return _text(self._pcap.pcap_geterr(self._handle))

    def drops(self) -> Drops:
        """Since it was opened."""
        counts = self._pcap.pcap_stat()
        if self._pcap.pcap_stats(self._handle, ctypes.byref(counts)) == 0:
            self._drops = Drops(counts.ps_drop, counts.ps_ifdrop)
        return self._drops

    def close(self) -> None:
        self._pcap.pcap_close(self._handle)

    def _activate(self, promiscuous: bool) -> bool:
        """Returns whether it is promiscuous."""
        self._pcap.pcap_set_snaplen(self._handle, _SNAP_LENGTH)
        self._pcap.pcap_set_promisc(self._handle, promiscuous)
        self._pcap.pcap_set_timeout(self._handle, _DELIVER_AFTER)
        self._pcap.pcap_set_buffer_size(self._handle, _KERNEL_BUFFER)
        status: int = self._pcap.pcap_activate(self._handle)
        if status < 0:
            raise self._refusal(status, self.error() or _text(self._pcap.pcap_statustostr(status)))
        return promiscuous and status != _NO_PROMISCUITY

    def _set_filter(self, bpf: str) -> None:
        program = self._pcap.bpf_program()
        text = bpf.encode("utf-8", "replace")
        failed = self._pcap.pcap_compile(self._handle, ctypes.byref(program), text, 1, _UNKNOWN_NETMASK) < 0
        if not failed:
            failed = self._pcap.pcap_setfilter(self._handle, ctypes.byref(program)) < 0
            self._pcap.pcap_freecode(ctypes.byref(program))
        if failed:
            example = '"tcp port 9001", "host 10.0.0.1"'
            raise MeterwireError(
                f'--bpf "{bpf}": {self.error()}. It takes a capture filter as tcpdump does: {example}',
                f'--bpf "{bpf}"：{self.error()}。请使用与 tcpdump 相同的抓包过滤器，如 {example}',
            )

    def _refusal(self, status: int, cause: str) -> MeterwireError:
        if status == _NO_SUCH_DEVICE:
            words = Words("no such interface; meterwire sniff --list shows them", "没有该网络接口，可用 --list 查看")
        elif status == _NO_PERMISSION:
            advice = _how_to_get_rights()
            words = Words(f"no permission to capture; {advice.en}", f"没有抓包权限，{advice.zh}")
        elif status == _NOT_UP:
            words = Words("the interface is down; bring it up first", "网络接口未启用，请先启用")
        elif status == _NO_PROMISCUOUS_PERMISSION or "promiscuous" in cause:
            words = Words(f"{cause}; try --no-promiscuous", f"{cause}，请尝试 --no-promiscuous")
        else:
            words = Words(f"cannot capture: {cause}", f"无法抓包：{cause}")
        return MeterwireError(f"{self._device.label}: {words.en}", f"{self._device.label}：{words.zh}")


def _how_to_get_rights() -> Words:
    if sys.platform == "win32":
        return Words("run the terminal as administrator", "请以管理员身份运行终端")
    if sys.platform == "darwin":
        return Words("use sudo, or install Wireshark's ChmodBPF", "请使用 sudo，或安装 Wireshark 的 ChmodBPF")
    pipe = "sudo tcpdump -U -w - -i NAME | meterwire decode -"
    return Words(f"use sudo, or leave the capturing to tcpdump: {pipe}", f"请使用 sudo，或由 tcpdump 抓包：{pipe}")


def _error_buffer() -> ctypes.Array[ctypes.c_char]:
    return ctypes.create_string_buffer(_library().PCAP_ERRBUF_SIZE)


def _text(value: bytes | None) -> str:
    return (value or b"").decode(locale.getencoding(), "replace")
