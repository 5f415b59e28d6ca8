"""Opens a profile, in the encodings that editors save."""

import codecs
import re
from collections.abc import Sequence
from pathlib import Path

from meterwire._words import MeterwireError
from meterwire.protocols.catalog import Profile
from meterwire.protocols.profiles.faults import within
from meterwire.protocols.profiles.python_file import run_profile
from meterwire.protocols.profiles.toml_file import parse_profile

_LARGEST = 4 << 20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# GB 2312 is what Chinese Windows saves as "ANSI". Its supersets would also take a Western "°C" for a Chinese character.
_UNMARKED = ["utf-8", "gb2312"]
# Some Chinese words in GB 2312 are also valid UTF-8, where they fall among the letters of other alphabets.
_LIKE_MISREAD_CHINESE = re.compile("(?![Ωμ])[\u0100-\u07ff]")


def read_profile(source: str | Path, built_in: Sequence[str]) -> Profile:
    path = Path(source)
    with within(f"profile {source}", f"配置文件 {source}"):
        text = _decode(_read(path, built_in)).replace("\r\n", "\n").replace("\r", "\n")
        return run_profile(path, text) if path.suffix.lower() == ".py" else parse_profile(path.stem, text)


def _read(path: Path, built_in: Sequence[str]) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST + 1)
    except FileNotFoundError:
        raise MeterwireError(
            f"there is no such file, and the built-in profiles are: {', '.join(built_in)}",
            f"文件不存在；内置的配置有：{'、'.join(built_in)}",
        ) from None
    except OSError as error:
        raise MeterwireError(f"it cannot be read ({error.strerror})", f"无法读取（{error.strerror}）") from None
    if len(data) > _LARGEST:
        raise MeterwireError("at over 4 MB it is too large to be a profile", "文件超过 4 MB，不像是配置文件")
    return data


def _decode(data: bytes) -> str:
    marked = [encoding for mark, encoding in _MARKS.items() if data.startswith(mark)]
    readings = [text for encoding in marked[:1] or _UNMARKED if (text := _text(data, encoding)) is not None]
    if not readings:
        raise MeterwireError(
            "it is not text in a known encoding: save it as UTF-8", "无法识别其文本编码：请另存为 UTF-8"
        )
    if len(readings) > 1 and _LIKE_MISREAD_CHINESE.search(readings[0]):
        raise MeterwireError(
            "it could be UTF-8 or GB 2312: save it as UTF-8 with a byte-order mark",
            "无法判断其编码是 UTF-8 还是 GB 2312：请另存为带 BOM 的 UTF-8",
        )
    return readings[0]


def _text(data: bytes, encoding: str) -> str | None:
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        return None
    return None if "\0" in text else text
