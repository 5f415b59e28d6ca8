"""Frames for every layout of Q/GDW 376.2, CJ/T 188 and Q/GDW 130-2005, and damaged copies of them."""

import random
from functools import cache

from meterwire.protocols import cjt188, gdw3762
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.cjt188.frame import ERROR, REFUSAL, VENDOR
from meterwire.protocols.gdw3761.edition2005 import chapter
from meterwire.protocols.gdw3761.frame import AFNS
from support import frames, local_frames
from support.samples import _Maker

_NODES = (None, "000012345601", "000012345602")


def _data(label, item):
    """Whether it travels up, a source of chance, and the data: once for each branch."""
    for up, body in enumerate((item.down, item.up)):
        if body is not None:
            yield from ((bool(up), *made) for made in _Maker(0, Definitions()).data(f"{label} {up}", body))


def _module_frames():
    for key, item in gdw3762.functions().items():
        for up, rng, data in _data(key, item):
            id = gdw3762.function_id(key)
            yield local_frames.gdw3762(id, up, data, seq=rng.randrange(3), node=rng.choice(_NODES))


def _meter_frames():
    for key, item in cjt188.items().items():
        if key >> 16 in (VENDOR, ERROR) and key & 0xFFFF != 0xA017:
            continue
        control, id = (0x41, None) if key == REFUSAL else (key >> 16, cjt188.item_id(key))
        control |= 0x04 * (control == ERROR)
        for up, rng, data in _data(key, item):
            device = rng.choice(["AA" * 7, "11002024051701", "11002024051702"])
            options = {"seq": rng.randrange(2), "device": device, "high_first": rng.random() < 0.5}
            yield local_frames.cjt188(control | 0x80 * up, id, data, **options)


def _frames_of_2005():
    for afn in AFNS.keys() - {0x0E}:
        for fn, item in chapter(afn).items():
            for up, rng, data in _data(f"{afn} {fn}", item):
                unit = bytes([1 << rng.randrange(8), rng.choice([1, 1, 2, 4])]) + frames.unit(0, fn)[2:]
                password = b"UU" * (AFNS[afn].password_up if up else AFNS[afn].password_down)
                yield frames.gdw3761(afn, unit + data + password, control=0x88 if up else 0x4A, protocol=1)
    for code, item in chapter(None).items():
        for _, _, data in _data(code, item):
            yield frames.gdw3761(0x0E, frames.unit(0, 1) + bytes([1, 0, 0, 1, code, len(data)]) + data, protocol=1)
    yield frames.gdw3761(0x0C, "03050103 01030102", control=0x4B, protocol=1)


@cache
def every_frame():
    return [*_module_frames(), *_meter_frames(), *_frames_of_2005()]


def shuffled(seed):
    """Those of 376.2 and 188 with the same function stay near each other, so that many are paired."""
    rng = random.Random(seed)
    return [frame for _, frame in sorted((at + 12 * rng.random(), frame) for at, frame in enumerate(every_frame()))]


def mutants(seed, count):
    """With a byte changed and the checksum made right again."""
    rng = random.Random(seed)
    for frame in rng.sample([frame for frame in every_frame() if len(frame) > 20], count):
        first = next(at for at in (6, 3, 0) if sum(frame[at:-2]) % 256 == frame[-2])
        changed = bytearray(frame)
        changed[rng.randrange(14, len(frame) - 2)] = rng.choice([0, 1, 0xEE, 0xFF, rng.randrange(256)])
        changed[-2] = sum(changed[first:-2]) % 256
        yield bytes(changed)
