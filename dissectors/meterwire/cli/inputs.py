"""INPUT: files, `-`, and hex pasted as arguments."""

import glob
import os
import re
import sys
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from meterwire.sources import Input, Pasted


def parse_inputs(arguments: Sequence[str]) -> list[Input]:
    """Neighbouring arguments that are no files are one piece of hex."""
    if len(arguments) > 1 and all(re.fullmatch(r"[0-9A-Fa-f]{2}", argument) for argument in arguments):
        return [Pasted(" ".join(arguments))]  # even where a file is called 68
    if sys.platform == "win32":
        arguments = [name for argument in arguments for name in _matching(argument)]
    inputs: list[Input] = []
    for is_file, run in groupby(arguments, _is_file):
        if is_file:
            inputs += [sys.stdin.buffer if argument == "-" else Path(argument) for argument in run]
        else:
            text = " ".join(run)
            inputs.append(Path(text) if _is_word(text) else Pasted(text))
    return inputs


def _matching(argument: str) -> list[str]:
    """What a shell elsewhere would make of * and ?: the files in the order of their names, or the argument itself."""
    if not re.search(r"[*?]", argument):
        return [argument]
    return sorted(glob.glob(argument.replace("[", "[[]"), recursive=True), key=str.casefold) or [argument]  # noqa: PTH207


def _is_file(argument: str) -> bool:
    """Also one that is absent, so that the message is about a file and not about hex."""
    if argument == "-" or os.path.lexists(argument):
        return True
    has_suffix = re.search(r"\.[A-Za-z][A-Za-z0-9]{0,7}$", argument)
    has_folder = re.fullmatch(r"\S*(/|\\[^x])\S*", argument) and re.search(r"[^\d/\\:x]", argument)
    return bool(has_suffix or (has_folder and not re.search(r"\\x[0-9A-Fa-f]{2}", argument)))


def _is_word(text: str) -> bool:
    """A name such as `day1`, and not hex with a slip in it."""
    return bool(re.fullmatch(r"(?![0-9A-Fa-f]+$)[^\W\d][\w-]*", text)) and not re.search(r"([0-9A-Fa-f]{2}-?){4}", text)
