"""A configuration profile for Wireshark: colours, columns, filter buttons and TCP's preferences.

It is a folder of its own, so the user's settings stay as they are. A file in it lists the digests of those we wrote.
"""

import hashlib
import shutil
from pathlib import Path

from meterwire._words import Lang, MeterwireError, Words
from meterwire.lua import installation
from meterwire.protocols.registry import PROTOCOLS

NAME = "meterwire"
PREFERENCES = {
    "tcp.reassemble_out_of_order": "TRUE",
    "tcp.try_heuristic_first": "TRUE",
    "udp.try_heuristic_first": "TRUE",
}

_LIST = "written_by_meterwire"
_MARK = "# Written by meterwire\n"
_DISSECTORS = [protocol.dissector for protocol in PROTOCOLS if protocol.dissector]


def _any(*tests: str) -> str:
    return " || ".join(f"{dissector}{test}" for test in tests for dissector in _DISSECTORS)


_REFUSED, _UNANSWERED = _any(".finding.refused"), _any(".finding.unanswered")
_MISSING, _CONTROL = _any(".finding.missing_data"), _any(".finding.control")
_REPEATED, _PROBLEM = _any(".finding.retry", ".finding.reconnect"), _any(".problem")
_TROUBLE = (
    (Words("Refused", "被拒绝"), _REFUSED, "ffb3b3"),
    (Words("Unanswered", "无应答"), _UNANSWERED, "ffcf99"),
    (Words("Missing data", "缺数据"), _MISSING, "fff099"),
    (Words("Problems", "报文有问题"), _PROBLEM, "e6c2f2"),
    (Words("Repeated", "重发或重连"), _REPEATED, "e3d9c6"),
    (Words("Commands", "控制命令"), _CONTROL, "b3d9ff"),
)
"""Each has a colour, of which the first that applies counts, and a button."""
_FRAMES = Words("Meter frames", "电表报文")
_OTHER_COLOURS = (
    (Words("From a device", "设备上行"), _any('.direction == "up"'), "e6f7e6"),
    (_FRAMES, _any(""), "f5fbf5"),
    (Words("TCP trouble", "TCP 异常"), "tcp.analysis.flags || tcp.flags.reset == 1", "d0d0d0"),
)
_COLUMNS = (
    (Words("No.", "序号"), "%m", 70),
    (Words("Time", "时间"), "%Yt", 220),
    (Words("Source", "源"), "%s", 125),
    (Words("Destination", "目的"), "%d", 125),
    (Words("Protocol", "协议"), "%p", 75),
    (Words("Device", "设备"), f"%Cus:{_any('.device')}", 115),
    (Words("Reply (s)", "响应（秒）"), f"%Cus:{_any('.response_time')}", 80),
    (Words("Finding", "发现"), f"%Cus:{_any('.finding')}", 110),
    (Words("Info", "信息"), "%i", 900),
)
"""Each with its width in pixels."""


def _colour_rule(name: str, test: str, colour: str) -> str:
    background = ",".join(str(257 * part) for part in bytes.fromhex(colour))
    return f"@{name}@{test}@[{background}][0,0,0]"


def _files(lang: Lang) -> dict[str, list[str]]:
    columns = ", ".join(f'"{title.say(lang)}", "{form}{":0:U" * (":" in form)}"' for title, form, _ in _COLUMNS)
    widths = ", ".join(f'"{form}", {width}' for _, form, width in _COLUMNS)
    buttons = [(_FRAMES, _any("")), *(row[:2] for row in _TROUBLE)]
    return {
        "preferences": [f"gui.column.format: {columns}", *(f"{key}: {value}" for key, value in PREFERENCES.items())],
        "recent": [f"column.width: {widths}"],
        "colorfilters": [_colour_rule(name.say(lang), *rest) for name, *rest in (*_TROUBLE, *_OTHER_COLOURS)],
        "dfilter_buttons": [f'"TRUE","{name.say(lang)}","{test}",""' for name, test in buttons],
    }


def folder() -> Path:
    return installation.settings_folder() / "profiles" / NAME


def _digests(profile: Path) -> list[str]:
    """Of what we wrote last. Refuses a profile of that name that is the user's."""
    if installation.is_installed(profile / _LIST, _MARK):
        return (profile / _LIST).read_text("ascii", "replace").split()
    if profile.is_dir() and any(profile.iterdir()):
        raise MeterwireError(
            f"{profile} was not written by meterwire, so it is left as it is",
            f"{profile} 不是 meterwire 生成的，未作改动",
        )
    return []


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def install(lang: Lang, profile: Path) -> list[str]:
    """Returns the names of the files that are kept, because they were changed since they were written."""
    known = _digests(profile)
    contents = {name: "\n".join([_MARK, *lines, ""]).encode() for name, lines in _files(lang).items()}
    kept = [
        name for name in contents if (profile / name).is_file() and _digest((profile / name).read_bytes()) not in known
    ]
    digests = "\n".join(map(_digest, contents.values()))
    installation.put(f"{_MARK}{digests}\n".encode(), profile / _LIST, _MARK)
    for name in contents.keys() - kept:
        installation.put(contents[name], profile / name, _MARK)
    return [name for name in kept if name != "recent"]  # Wireshark rewrites that whenever it ends


def uninstall(profile: Path) -> bool:
    """Returns whether there was one to remove."""
    if not _digests(profile):
        return False
    shutil.rmtree(profile)
    return True
