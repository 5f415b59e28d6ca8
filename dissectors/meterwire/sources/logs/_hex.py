"""Text that is hex and nothing else. It is read strictly: a slip of the finger is an error that names its place."""

import re
import unicodedata

from meterwire._words import MeterwireError

_TOKEN = r"\\?[^\s\\,:;.|_\-\[\](){}<>'\"、\ufeff\u200b]+"
_HEX = r"(?:0x|\\x|\$)([0-9a-f]+)|0?([0-9a-f]{1,2})h|([0-9a-f]+)"


def _not_hex(token: str, count: int) -> MeterwireError:
    shown = ascii(token[:24]) if not token.isprintable() else f'"{token[:24]}"'
    return MeterwireError(f"{shown} is not hex (after {count} bytes)", f"{shown} 不是十六进制（在第 {count} 字节之后）")


def parse_hex(text: str) -> bytes:
    """The bytes of text that is hex and nothing else, in any notation."""
    items: list[tuple[str, bool]] = []  # digits, and whether 0x or H says that they are whole
    for token in re.findall(_TOKEN, unicodedata.normalize("NFKC", text)):
        match = re.fullmatch(_HEX, token, re.IGNORECASE)
        if match is None:
            count = sum((len(digits) + 1) // 2 for digits, _ in items)
            good = re.match(r"(?:[0-9a-fA-F]{2})*", token) if len(token) > 8 else None
            start = good.end() if good else 0
            raise _not_hex(token[start:], count + start // 2)
        items.append((match[match.lastindex or 0], match[3] is None))
    if not items:
        raise MeterwireError("no hex was given", "没有给出十六进制内容")
    unpadded = len(items) > 1 and all(len(d) == 1 or (len(d) == 2 and d[0] != "0") for d, _ in items)
    data = bytearray()
    for digits, whole in items:
        if len(digits) % 2 and not (len(digits) == 1 and (whole or unpadded)):
            shown = digits if len(digits) <= 24 else f"{digits[:10]}...{digits[-10:]}"
            raise MeterwireError(
                f'"{shown}" has an odd number of hex digits ({len(digits)}): one is missing or too many',
                f'"{shown}" 的十六进制位数为奇数（{len(digits)} 位）：少了或多了一位',
            )
        data += bytes.fromhex(digits.zfill(2))
    return bytes(data)
