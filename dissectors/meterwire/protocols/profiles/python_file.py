"""A profile in Python, written as the built-in definitions are. Each protocol takes the names that are its own."""

import traceback
from pathlib import Path
from typing import Any

from meterwire._words import MeterwireError
from meterwire.protocols.catalog import Profile
from meterwire.protocols.interface import all_knowledge


def run_profile(path: Path, text: str) -> Profile:
    names = _run(path, text)
    profile = empty = Profile(path.stem)
    for knowledge in all_knowledge():
        profile = knowledge.add_python(profile, names)
    if profile is empty:
        raise MeterwireError(
            "it defines none of FUNCTIONS, EVENTS and FAMILIES", "未定义 FUNCTIONS、EVENTS 或 FAMILIES 中的任何一个"
        )
    return profile


def _run(path: Path, text: str) -> dict[str, Any]:
    names: dict[str, Any] = {"__name__": path.stem, "__file__": str(path)}
    try:
        exec(compile(text, path, "exec", dont_inherit=True), names)
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        line, cause = (lines[-1], error) if lines else (getattr(error, "lineno", 1), getattr(error, "msg", error))
        kind = type(error).__name__
        raise MeterwireError(f"line {line}: {kind}: {cause}", f"第 {line} 行：{kind}: {cause}") from None
    return names
