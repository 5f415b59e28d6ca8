"""Modbus frames: their sizes, their directions and the evidence that they need; and echoes."""

import random

import pytest

from support.frames import di, dlt645, gdw3761, modbus_rtu, modbus_tcp, unit
from support.spans import ENDS, connect, frames, outline, scan, scan_every_way, talk

# Function and data of a request and its reply: the examples of the Modbus Application Protocol 1.1b3, section 6,
# and for 0E of the SFERE720 manual.
EXCHANGES = [
    ("01 0013 0013", "01 03 CD6B05"),
    ("02 00C4 0016", "02 03 ACDB35"),
    ("03 006B 0003", "03 06 022B 0000 0064"),
    ("04 0008 0001", "04 02 000A"),
    ("05 00AC FF00", "05 00AC FF00"),
    ("06 0001 0003", "06 0001 0003"),
    ("07", "07 6D"),
    ("08 0000 A537", "08 0000 A537"),
    ("0E AACC 0001 01 FF", "0E AACC 0001 01 FF"),
    ("0F 0013 000A 02 CD01", "0F 0013 000A"),
    ("10 0001 0002 04 000A 0102", "10 0001 0002"),
    ("11", "11 02 01FF"),
    ("14 0E 06 0004 0001 0002 06 0003 0009 0002", "14 0C 05 06 0DFE 0020 05 06 33CD 0040"),
    ("15 0D 06 0004 0007 0003 06AF 04BE 100D", "15 0D 06 0004 0007 0003 06AF 04BE 100D"),
    ("16 0004 00F2 0025", "16 0004 00F2 0025"),
    ("17 0003 0006 000E 0003 06 00FF 00FF 00FF", "17 0C 00FE 0ACD 0001 0003 000D 00FF"),
    ("18 04DE", "18 0006 0002 01B8 1284"),
    ("2B 0E 01 00", "2B 0E 01 01 00 00 02 00 03 414243 01 02 5631"),
    ("01 04A1 0001", "81 02"),
]
READ = modbus_rtu("01 03 0000 0002")
VALUES = modbus_rtu("01 03 04 1234 5678")
WRITE = modbus_rtu("01 06 0001 0003")
METER_READ = dlt645(0x11, di("02010100"))


def directions(spans):
    return [span.direction if span.kind == "frame" else span.kind for span in spans]


@pytest.mark.parametrize("wrap", [modbus_rtu, modbus_tcp])
@pytest.mark.parametrize("address", ["01", "68", "FE"])
def test_every_function_on_one_bus(wrap, address):
    sent = [wrap(address + message) for exchange in EXCHANGES for message in exchange]
    spans = scan_every_way(b"".join(sent))
    assert frames(spans) == sent
    assert directions(spans) == ["down", "up"] * len(EXCHANGES)
    assert {span.variant for span in spans} == {wrap is modbus_tcp}


@pytest.mark.parametrize("wrap", [modbus_rtu, modbus_tcp])
@pytest.mark.parametrize("exchange", EXCHANGES)
def test_every_function_is_handed_on_with_its_last_byte(wrap, exchange):
    stream, spans = connect(ends=ENDS)
    for side, message in enumerate(exchange):
        stream.feed(wrap("01" + message), side)
        assert directions(spans) == ["down", "up"][: side + 1]


def test_a_transaction_that_begins_with_68_is_not_held_up():
    stream, spans = connect(ends=ENDS)
    for count, transaction in enumerate(range(0x67FF, 0x6900), 1):
        stream.feed(modbus_tcp("01 03 0000 0002", transaction))
        assert len(frames(spans)) == count


def test_a_frame_that_ends_in_zero_is_not_cut_short():
    reply = bytes.fromhex("01040203017800")
    assert outline(scan_every_way(reply)) == [("frame", reply)]


def reply_that_begins_with_a_request():
    """Nine bytes that end in 00, so that the first eight pass their CRC too, with a quantity in range."""
    return modbus_rtu("01 03 0412 0001") + b"\x00"


def test_the_request_settles_a_length_that_fits_both():
    reply = reply_that_begins_with_a_request()
    assert outline(scan_every_way(READ + reply)) == [("frame", READ), ("frame", reply)]
    assert outline(scan_every_way(reply, meant=True)) == [("frame", reply)]
    assert frames(talk((1, VALUES), (1, reply), ends=ENDS)) == [VALUES, reply]
    assert frames(scan_every_way(READ + VALUES + reply)) == [READ, VALUES, reply[:8]]


def test_register_data_may_equal_the_running_crc():
    request, reply = modbus_rtu("01 03 0000 0004"), modbus_rtu(modbus_rtu("01 03 0800 0001") + b"\x01\x02\x03")
    assert frames(scan_every_way(request + reply)) == [request, reply]
    assert frames(scan_every_way(reply, meant=True)) == [reply]


def test_a_retry_that_could_be_its_own_reply_is_a_request():
    request = modbus_rtu("01 03 0400 0002")
    assert directions(scan_every_way(request + b"\x00" + request + b"\x00")) == ["down", "skipped"] * 2


def test_zeros_may_surround_frames():
    assert frames(scan_every_way(bytes(3) + READ + bytes(2) + VALUES + bytes(5))) == [READ, VALUES]


def test_a_repeated_write_confirms_only_from_the_other_end():
    assert directions(talk((0, WRITE), (0, WRITE), (1, WRITE), ends=ENDS)) == ["down", "down", "up"]
    assert directions(scan(WRITE * 4)) == ["down", "up"] * 2
    assert directions(scan(WRITE + modbus_rtu("01 06 0001 0004"))) == ["down", "down"]
    assert directions(scan(modbus_rtu("00 06 0001 0003") * 2)) == ["down", "down"]
    assert directions(talk((1, VALUES), (1, WRITE), ends=ENDS)) == ["up", "up"]


def test_pipelined_writes_are_confirmed():
    writes = b"".join(modbus_tcp("01 06 0001 0003", transaction) for transaction in range(5))
    assert directions(talk((0, writes), (1, writes), ends=ENDS)) == ["down"] * 5 + ["up"] * 5


def test_a_vendor_function_is_delimited_by_the_tcp_header():
    known, vendor = modbus_tcp("01 03 0000 0002"), modbus_tcp("01 41 010203", 2)
    assert directions(talk((0, known), (0, vendor), (1, vendor), ends=ENDS)) == ["down", "down", "up"]
    assert scan(vendor) == []


@pytest.mark.parametrize(
    ("frame", "sequel"),
    [
        (READ, VALUES),
        (modbus_tcp("01 03 0000 0002", 7), modbus_tcp("01 03 0000 0002", 8)),
        (modbus_tcp("01 03 0000 0002", 7), modbus_tcp("01 03 04 1234 5678", 7)),
    ],
)
@pytest.mark.parametrize("depth", [10, 3000])
def test_a_frame_alone_among_junk_needs_more_evidence(frame, sequel, depth):
    junk = random.Random(2).randbytes(depth)
    assert scan_every_way(junk + frame + junk) == []
    assert frames(scan_every_way(junk + frame + sequel + junk)) == [frame, sequel]


@pytest.mark.parametrize(
    "row", ["0006 0000 0006 0006 0006 0006", "1000 0000 0002 0611", "0001 0000 0006 0001 0001 0001"]
)
def test_a_table_in_a_binary_file_is_no_modbus(row):
    assert scan_every_way(b"\x7fELF" + bytes.fromhex(row) * 40) == []


def test_junk_that_looks_like_a_long_reply_holds_up_no_other_frame():
    stream, spans = connect()
    for byte in b"JBBS\x01\x03\xf0\x55\x55\x55" + METER_READ:
        stream.feed(bytes([byte]))
    assert frames(spans) == [METER_READ]


def test_an_awaited_reply_is_found_in_deep_junk():
    junk = random.Random(3).randbytes(3000)
    assert frames(talk((0, READ), (1, junk + VALUES + junk), ends=ENDS)) == [READ, VALUES]


def test_a_faulty_rtu_frame_needs_a_request():
    bad = VALUES[:-1] + b"\x55"
    assert outline(scan_every_way(READ + bad + READ))[1] == ("bad_checksum", bad)
    assert outline(scan_every_way(READ + VALUES[:5] + READ))[1] == ("truncated", VALUES[:5])
    assert outline(scan_every_way(READ + VALUES + bad, meant=True))[2] == ("skipped", bad)


@pytest.mark.parametrize(
    ("pasted", "fault", "direction"),
    [
        (READ[:-1] + b"\x55", "bad_checksum", "down"),
        (VALUES[:-1] + b"\x55", "bad_checksum", "up"),
        (READ[:-2], "truncated", "down"),
        (modbus_tcp("01 03 04 1234 5678")[:-1], "truncated", "up"),
    ],
)
def test_a_pasted_frame_may_be_faulty(pasted, fault, direction):
    (span,) = scan_every_way(pasted, meant=True)
    assert (span.fault, span.direction, span.data) == (fault, direction, pasted)
    assert scan(pasted) == []


@pytest.mark.parametrize("pasted", [bytes(range(8)), bytes(range(1, 9)), bytes(20), b"\xff" * 20, b"hello, world"])
def test_pasted_junk_is_no_frame(pasted):
    assert scan_every_way(pasted, meant=True) == []


@pytest.mark.parametrize("request_", [METER_READ, READ, gdw3761(0x0C, unit(0, 2), control=0x4B)])
def test_an_echo_needs_direction_marks(request_):
    turns = [(0, request_), (1, request_), (0, request_), (1, request_)]
    assert directions(talk(*turns, meant=True, marked=True)) == ["down", "echo"] * 2
    assert directions(talk(*turns, meant=True)) == ["down"] * 4
    assert directions(talk((0, request_), (0, request_), meant=True, marked=True)) == ["down"] * 2


def test_a_confirmation_is_no_echo():
    assert directions(talk((0, WRITE), (1, WRITE), (0, WRITE), (1, WRITE), marked=True)) == ["down", "up"] * 2


def test_an_adapter_that_echoes_does_not_confirm_a_write():
    spans = talk((0, READ), (1, READ + VALUES), (0, WRITE), (1, WRITE), (0, WRITE), (1, WRITE * 2), marked=True)
    assert directions(spans) == ["down", "echo", "up", "down", "echo", "down", "echo", "up"]
    assert directions(talk((0, WRITE), (1, WRITE * 2), marked=True)) == ["down", "up", "echo"]
