"""The public frames, captures and logs that are kept beside the checkout, in ../shared."""

import json
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"


def shared(relative):
    """The path of a reference file or folder. Skips the test where it is absent."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"the reference material ../shared/{relative} is absent")
    return path


def public_frames(name):
    """The rows of frames/NAME.jsonl."""
    return [json.loads(line) for line in shared(f"frames/{name}.jsonl").read_text("utf-8").splitlines()]
