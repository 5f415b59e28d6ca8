"""Runs the plugin and the decoder on one capture, and asserts that they agree."""

import io
import re
import subprocess

import meterwire
from support import parity
from support.reference import ROOT
from support.tshark import required


def assert_same(capture, pdml, *, at_least, **choices):
    recorded, shown = parity.from_records(meterwire.read(io.BytesIO(capture), **choices)), parity.from_pdml(pdml)
    assert [packet for packet, _ in shown] == [packet for packet, _ in recorded]
    found = [
        f"packet {packet}, {[item['id'] for item in ours['items'][:1]]}{text}"
        for (packet, ours), (_, theirs) in zip(recorded, shown, strict=True)
        for text in parity.differences(ours, theirs)
    ]
    assert found[:10] == []
    assert len(recorded) >= at_least
    return [frame for _, frame in recorded]


def compare(tshark, capture, *options, at_least, scripts=None, **choices):
    pdml = tshark.run(capture, "-Tpdml", f"-J{' '.join(parity.PROTOCOLS)}", *options, scripts=scripts)
    return assert_same(capture, pdml, at_least=at_least, **choices)


def under_lua_54(plugin, frames, *arguments):
    command = [required("lua5.4", "lua5.4"), ROOT / "tests/lua/stand_in.lua", plugin, *arguments]
    done = subprocess.run(
        command, input="\n".join(frame.hex() for frame in frames), capture_output=True, encoding="utf-8"
    )
    assert (done.returncode, done.stderr) == (0, ""), done.stderr

    def converted_text(match):
        return (
            bytes.fromhex(match[1]).decode("gb18030").replace("&", "&amp;").replace("<", "&lt;").replace('"', "&quot;")
        )

    return re.sub(r"\{gb18030 ([0-9a-f]*)\}", converted_text, done.stdout)
