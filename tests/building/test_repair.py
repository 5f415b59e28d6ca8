"""`build --fix`."""

import pytest

import meterwire
from meterwire.protocols.envelopes import envelopes_of
from support.cli import run
from support.frames import di, dlt645, gdw3761, modbus_rtu, modbus_tcp, unit
from support.reference import public_frames

READ, WRITE = dlt645(0x11, di("02010100")), dlt645(0x11, di("06000000") + b"\x01")


def forwarded(inner):
    data = unit(0, 1) + bytes.fromhex("02 6b 8a 32") + len(inner).to_bytes(2, "little") + inner + bytes(16)
    return gdw3761(0x10, data, control=0x4B)


def by_hand(frame, old, new):
    assert frame.count(bytes.fromhex(old)) == 1
    return frame.replace(bytes.fromhex(old), bytes.fromhex(new))


@pytest.mark.parametrize(
    ("edited", "right"),
    [
        (READ, READ),
        (b"\x68" + bytes(4) + forwarded(READ)[5:], forwarded(READ)),
        (b"\xfe" + by_hand(READ, "33343435", "3333333934"), b"\xfe" + WRITE),
        (
            by_hand(gdw3761(0x0C, "01010110", control=0x4B), "0110", "011002010110"),
            gdw3761(0x0C, "0101011002010110", control=0x4B),
        ),
        (by_hand(forwarded(READ), "33343435", "33353435"), forwarded(dlt645(0x11, di("02010200")))),
        (by_hand(forwarded(b"\xfe" + READ), "33343435", "3333333934"), forwarded(b"\xfe" + WRITE)),
        (by_hand(modbus_rtu("01 03 0050 0003"), "50", "51"), modbus_rtu("01 03 0051 0003")),
        (by_hand(modbus_rtu("01 03 02 08cd"), "08cd", "08cd08c8"), modbus_rtu("01 03 04 08cd08c8")),
        (by_hand(modbus_tcp("01 03 02 08cd"), "08cd", "08cd08c8"), modbus_tcp("01 03 04 08cd08c8")),
    ],
    ids=lambda data: data.hex()[:12],
)
def test_an_edit_by_hand_is_made_right(edited, right):
    assert meterwire.fix(edited).hex(" ") == right.hex(" ")


@pytest.mark.parametrize("name", ["gdw3761", "dlt645", "dlt698", "siblings"])
def test_public_frames_get_their_lengths_and_checksums_back(name):
    frames = [frame for row in public_frames(name)[::7] for frame in meterwire.decode(row["hex"])]
    sound = [frame for frame in frames if not frame.problems and frame.protocol != "modbus"]
    for frame in sound:
        damaged, envelope = bytearray(frame.raw), envelopes_of(frame.protocol)[0]
        damaged[-2] ^= 0x21
        damaged[envelope.lengths[0].at] ^= 0x04
        try:
            assert meterwire.fix(damaged) == frame.raw
        except meterwire.MeterwireError as doubt:
            assert f"{frame.protocol} " in str(doubt).replace(":", " ")
            assert meterwire.fix(damaged, protocol=frame.protocol) == frame.raw
    assert len(sound) > 10


@pytest.mark.parametrize("text", ["", "68 01 02 03", "12 34 56 78 9a bc de", READ[:-1].hex(), "68 0g"])
def test_bytes_that_are_no_frame_are_refused(text):
    with pytest.raises(meterwire.MeterwireError):
        meterwire.fix(text)


def test_the_command_says_what_it_changed():
    done = run("build", "--fix", "68 01 56 34 12 00 00 68", "11 07 33 34 34 35 00 16")
    assert (done.returncode, done.out) == (0, f"{READ.hex(' ').upper()}\n")
    assert done.err.splitlines() == [
        "meterwire: length at offset 9: 07 is now 04",
        "meterwire: checksum at offset 14: 00 is now 52",
    ]


@pytest.mark.parametrize("given", [":1103006B00037F", b":1103006B000300\r\n"], ids=["text", "bytes"])
def test_modbus_ascii_stays_ascii(given):
    assert meterwire.fix(given) == b":1103006B00037E\r\n"
