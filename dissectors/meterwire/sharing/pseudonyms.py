"""Replacements for addresses. Each follows from the key alone, has the form of its original, and has no other original.

An address is replaced digit by digit, each through a shuffle that the key and the digits before it choose. So two
addresses that begin alike still do: a short address matches its meter, and the hosts of one network stay together.
"""

import hashlib
import ipaddress
import os
import re
import struct
from collections.abc import Callable
from functools import lru_cache

from meterwire.output.pcapng import Ends

_CACHED = 1 << 16
_HEX = ("0123456789abcdef",)
_BCD = ("0123456789", "bcde")
"""A is a wildcard and F is padding, so both stay."""
_NO_DEVICE = {0x00, 0x99, 0xAA, 0xEE, 0xFF}
"""An address that is all one of these bytes is nobody's, or everybody's."""
_STRETCHING = 100_000
_SERIAL_PORT = re.compile(r"(?i:COM)[0-9]{1,3}|(/dev/)?(tty[A-Za-z]{1,4}|pts/)[0-9]{1,3}")


class Pseudonyms:
    """With `listing`, `table` gathers what was replaced: by its kind and its original, the replacement."""

    def __init__(self, key: str | None, *, listing: bool = False) -> None:
        phrase = os.urandom(32) if key is None else key.encode("utf-8", "surrogateescape")
        secret = hashlib.pbkdf2_hmac("sha256", phrase, b"meterwire anonymize", 1 if key is None else _STRETCHING)
        self._hash = hashlib.blake2s(key=secret)
        self.listing = listing
        self.table: dict[tuple[str, str], str] = {}
        cache = lru_cache(_CACHED)
        self.digits, self.number, self.ip = cache(self._digits), cache(self._number), cache(self._ip)
        self.mac, self.ends, self._shuffle = cache(self._mac), cache(self._ends), cache(self._new_shuffle)

    def _digits(self, address: bytes) -> bytes:
        """Low byte first. The low digits lead, since they are what a short address has."""
        new = self._replaced("digits", address, _BCD, lambda data: len({*data}) > 1 or data[0] not in _NO_DEVICE)
        return self._listed("address", address, new, lambda data: data[::-1].hex().upper())

    def high_first(self, address: bytes) -> bytes:
        return self.digits(address[::-1])[::-1]

    def flagged(self, address: bytes) -> bytes:
        """Behind a byte that counts the digits, where there is one."""
        flag = int(len(address) > 1 and address[0] % 16 == len(address) - 2)
        return address[:flag] + self.high_first(address[flag:])

    def _number(self, address: bytes) -> bytes:
        """Binary, low byte first."""
        new = self._replaced("number", address, _HEX, lambda data: {*data} not in ({0}, {0xEE}, {0xFF}))
        return self._listed("number", address, new, lambda data: str(int.from_bytes(data, "little")))

    def _ip(self, address: bytes) -> bytes:
        """One of a host stays one of a host; its first byte settles that."""
        new = address
        if _is_host(address):
            first = self._replaced("ip", address[:1], _HEX, lambda byte: _is_host(byte + address[1:]))
            new = first + self._shuffled("ip", address, _HEX)[1:]
        elif len(address) == 16 and not address[0] and any(address[:-1]):  # it may hold an IPv4 address
            new = address[:12] + self._ip(address[12:])
        return self._listed("ip", address, new, lambda data: str(ipaddress.ip_address(data)))

    def _mac(self, address: bytes) -> bytes:
        new = self._replaced("mac", address, _HEX, lambda data: not data[0] & 1 and {*data} not in ({0}, {0xEE}))
        return self._listed("mac", address, new, lambda data: data.hex(":"))

    def _endpoint(self, end: str | None) -> str | None:
        """Such as `10.0.0.1:9001`, whose port stays."""
        if end is None:
            return None
        host, port = match.groups() if (match := re.fullmatch(r"(\[.*\]|[^:]*)(:[0-9]{1,5})", end)) else (end, "")
        try:
            new = str(ipaddress.ip_address(self.ip(ipaddress.ip_address(host.strip("[]")).packed)))
        except ValueError:
            return self._unknown_name(end)
        return (f"[{new}]" if host.startswith("[") else new) + port

    def _ends(self, name: str | None, source: str | None, destination: str | None) -> Ends:
        """The name is that of a serial port, or of a peer in a log."""
        name = name if name and _SERIAL_PORT.fullmatch(name) else self._endpoint(name)
        return name, self._endpoint(source), self._endpoint(destination)

    def _unknown_name(self, name: str) -> str:
        new = "link-" + self._digest(f"name {name}")[:5].hex()
        if self.listing:
            self.table["link", name] = new
        return new

    def _listed(self, kind: str, old: bytes, new: bytes, spell: Callable[[bytes], str]) -> bytes:
        if self.listing:
            self.table[kind, spell(old)] = spell(new)
        return new

    def _replaced(self, kind: str, old: bytes, alphabets: tuple[str, ...], is_usual: Callable[[bytes], bool]) -> bytes:
        """An unusual address stays. A usual one is shuffled until it is usual again, which keeps them apart."""
        new = old
        while is_usual(old) and not is_usual(new := self._shuffled(kind, new, alphabets)):
            pass
        return new

    def _shuffled(self, kind: str, old: bytes, alphabets: tuple[str, ...]) -> bytes:
        digits = old.hex()
        shuffles = (self._shuffle(f"{kind} {digits[:at]}", alphabets) for at in range(len(digits)))
        return bytes.fromhex(
            "".join([shuffle[int(digit, 16)] for shuffle, digit in zip(shuffles, digits, strict=True)])
        )

    def _new_shuffle(self, context: str, alphabets: tuple[str, ...]) -> str:
        """What each hex digit becomes. It stays within its alphabet."""
        ranks = dict(zip(_HEX[0], struct.unpack("<16H", self._digest(context)), strict=True))
        shuffled = (digit for alphabet in alphabets for digit in sorted(alphabet, key=ranks.__getitem__))
        return _HEX[0].translate(str.maketrans("".join(alphabets), "".join(shuffled)))

    def _digest(self, text: str) -> bytes:
        state = self._hash.copy()
        state.update(text.encode("utf-8", "replace"))
        return state.digest()


def _is_host(address: bytes) -> bool:
    """Not "none", a group or a broadcast."""
    return 0 < address[0] < 224 if len(address) == 4 else 0 < address[0] < 0xFF
