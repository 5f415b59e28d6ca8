"""Tells what a file is from its first bytes."""

from typing import Literal

from meterwire._words import Words

Kind = Literal["capture", "gzip", "text", "dump"]

ENOUGH = 12
"""How many bytes of a pipe are awaited before its kind is decided."""

_CAPTURES = tuple(
    magic[::order] for magic in map(bytes.fromhex, ["a1b2c3d4", "a1b23c4d", "a1b2cd34"]) for order in (1, -1)
)
_BYTE_ORDERS = (b"\x1a\x2b\x3c\x4d", b"\x4d\x3c\x2b\x1a")

_UNPACK = Words("unpack it first", "请先解压")
_RESAVE = Words("save it as pcapng with Wireshark or editcap", "请用 Wireshark 或 editcap 另存为 pcapng")
_EXPORT = Words("save its content as text or CSV", "请将其内容另存为文本或 CSV")
_RETYPE = Words("give the text or capture that it shows", "请提供原始的文本或抓包文件")

# Offset, signature, name, advice. The first that matches counts.
_FOREIGN = (
    (0, b"PK\x03\x04", "zip", _UNPACK),
    (0, b"Rar!\x1a\x07", "rar", _UNPACK),
    (0, b"7z\xbc\xaf\x27\x1c", "7z", _UNPACK),
    (0, b"\xfd7zXZ\x00", "xz", _UNPACK),
    (4, b"1AY&SY", "bzip2", _UNPACK),
    (0, b"\x28\xb5\x2f\xfd", "zstd", _UNPACK),
    (0, b"\x04\x22\x4d\x18", "lz4", _UNPACK),
    (257, b"ustar\x0000", "tar", _UNPACK),
    (257, b"ustar  \x00", "tar", _UNPACK),
    (0, b"snoop\x00\x00\x00", "snoop", _RESAVE),
    (0, b"GMBU", "Network Monitor", _RESAVE),
    (0, b"RTSS", "Network Monitor", _RESAVE),
    (0, b"TRSNIFF data", "Sniffer", _RESAVE),
    (0, b"XCP\x00", "NetXRay", _RESAVE),
    (0, b"\x7fver", "OmniPeek", _RESAVE),
    (0, b"btsnoop\x00", "btsnoop", _EXPORT),
    (0, b"<SALEAE>", "Saleae", _EXPORT),
    (0, b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "Office (xls, doc)", _EXPORT),
    (0, b"SQLite format 3\x00", "SQLite", _EXPORT),
    (0, b"%PDF-", "PDF", _EXPORT),
    (0, b"\x89PNG\r\n\x1a\n", "PNG", _RETYPE),
    (6, b"JFIF\x00", "JPEG", _RETYPE),
    (6, b"Exif\x00\x00", "JPEG", _RETYPE),
)
_OFFICE_PARTS = (b"[Content_Types].xml", b"_rels/", b"docProps/", b"xl/", b"word/")


def refusal(head: bytes) -> Words | None:
    """Why a file in a format that we know, but do not read, is refused."""
    for offset, signature, name, advice in _FOREIGN:
        if head.startswith(signature, offset):
            if name == "zip" and head.startswith(_OFFICE_PARTS, 30):
                name, advice = "Office (xlsx, docx)", _EXPORT
            return Words(f"{name} files cannot be read; {advice.en}", f"无法读取 {name} 文件；{advice.zh}")
    return None


def kind_of(head: bytes) -> Kind:
    if head.startswith(_CAPTURES) or (head.startswith(b"\n\r\r\n") and head.startswith(_BYTE_ORDERS, 8)):
        return "capture"
    if head.startswith(b"\x1f\x8b\x08"):
        return "gzip"
    from meterwire.sources.logs import looks_like_text

    return "text" if looks_like_text(head) else "dump"
