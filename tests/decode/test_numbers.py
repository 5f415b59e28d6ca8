"""The decoder's word-at-a-time arithmetic, against Python's decimal, struct and datetime."""

import datetime
import json
import random
import struct
from decimal import Decimal

import pytest

import meterwire
from meterwire._native.decode.compiler import Tables
from meterwire._native.decode.decoder import Decoder
from meterwire._native.framing.scanner import Scanner
from meterwire._native.output.frames import Gatherer
from meterwire.layout import REST, Bcd, Float, Int, Item, Repeat, Time, field
from meterwire.protocols.catalog import Catalog, Profile
from support.captures import enhanced, interface, section, udp
from support.cli import records
from support.frames import gdw3761, unit


def spelled(format, pieces):
    """The JSON text of each value."""
    item = Item("Test", "测试", up=[Repeat(field("values", "Value", "值", format), REST)])
    gatherer = Gatherer()
    tables = Tables(Catalog([(None, Profile("test", {0xF0: {1: item}}))]))
    Scanner(Decoder(gatherer, tables)).connect().feed(gdw3761(0xF0, unit(0, 1) + b"".join(pieces)))
    [frame] = gatherer.take_all()
    return json.loads(frame.to_json(), parse_float=str, parse_int=str)["items"][0]["fields"]["values"]


def around_powers_of_ten(digits):
    draw = random.Random(digits).randrange
    return [number for power in range(digits) for number in (10**power - 1, 10**power, draw(10 ** (power + 1)))]


@pytest.mark.parametrize("decimals", [-3, 0, 1, 4, 7, 8, 9, 16])
@pytest.mark.parametrize("size", [1, 3, 4, 5, 8])
def test_bcd(size, decimals):
    numbers = around_powers_of_ten(2 * size)
    found = spelled(Bcd(size, decimals), [bytes.fromhex(f"{number:0{2 * size}}")[::-1] for number in numbers])
    assert found == [f"{Decimal(number).scaleb(-decimals):f}" for number in numbers]


def test_every_byte_is_bcd_or_is_not():
    found = spelled(Bcd(1), [bytes([byte]) for byte in range(256)])
    assert found == [str(int(f"{byte:x}")) if f"{byte:x}".isdigit() else None for byte in range(256)]


@pytest.mark.parametrize("scale", ["1", "0.001", "2.5", "0.00000001"])
def test_signed_integers(scale):
    numbers = [sign * number for number in around_powers_of_ten(16) for sign in (1, -1)]
    pieces = [number.to_bytes(7, "big", signed=True) for number in numbers]
    found = spelled(Int(7, signed=True, scale=scale, fill=False, big_endian=True), pieces)
    assert found == [f"{number * Decimal(scale):f}" for number in numbers]


def test_a_float_is_the_shortest_decimal_that_reads_back():
    def shortest(piece):
        [number] = struct.unpack(">f", piece)
        texts = (f"{number:.{digits}e}" for digits in range(9))
        return next(
            Decimal(text)
            for text in texts
            if abs(float(text)) < 3.4028235e38 and struct.pack(">f", float(text)) == piece
        )

    draw = random.Random(754)
    pieces = [struct.pack(">f", draw.uniform(-10, 10) * 10.0 ** draw.randrange(-44, 38)) for _ in range(2000)]
    pieces += [struct.pack(">f", number) for number in (220.5, 0.1, 1e9, 16777216, 0)]
    assert list(map(Decimal, spelled(Float(), pieces))) == list(map(shortest, pieces))
    assert spelled(Float(), [bytes.fromhex(word) for word in ("7f800000", "7fc00000", "80000000")]) == [None, None, "0"]


def test_times_are_those_of_the_calendar():
    def expected(parts):
        try:
            return datetime.datetime(2000 + parts[0], *parts[1:]).isoformat()
        except ValueError:
            return None

    draw = random.Random(8601).choice
    edges = [(0, 23, 24, 99), (0, 1, 2, 4, 12, 13), (0, 1, 28, 29, 30, 31, 32), (0, 23, 24), (0, 59, 60), (0, 59, 60)]
    times = [[draw(values) for values in edges] for _ in range(2000)]
    pieces = [bytes.fromhex("".join(f"{part:02}" for part in reversed(parts))) for parts in times]
    assert spelled(Time("ss mm hh DD WM YY"), pieces) == list(map(expected, times))


def test_capture_times(tmp_path):
    draw = random.Random(1970).randrange
    ticks = sorted(draw(2**32 * 10**6) for _ in range(500))
    packets = [enhanced(udp(gdw3761(2, unit(0, 1)), number), tick) for number, tick in enumerate(ticks)]
    (tmp_path / "times.pcapng").write_bytes(section() + interface() + b"".join(packets))
    times = [datetime.datetime(1970, 1, 1) + datetime.timedelta(microseconds=tick) for tick in ticks]
    found = [frame.to_dict()["time"] for frame in meterwire.read(tmp_path / "times.pcapng")]
    assert found == [f"{time.isoformat(timespec='microseconds')}Z" for time in times]


def test_capture_times_around_the_turn_of_a_second(tmp_path):
    """The command keeps the text of the last second. These times go back and forth over the end of a year."""
    draw = random.Random(2025).choice
    ticks = [1_735_689_600 * 10**6 + draw([-(10**6), 0, 10**6]) + draw([-1, 0, 1, 500]) for _ in range(200)]
    packets = [enhanced(udp(gdw3761(2, unit(0, 1)), number), tick) for number, tick in enumerate(ticks)]
    times = [datetime.datetime(1970, 1, 1) + datetime.timedelta(microseconds=tick) for tick in ticks]
    found = [record["time"] for record in records("-", stdin=section() + interface() + b"".join(packets))]
    assert found == [f"{time.isoformat(timespec='microseconds')}Z" for time in times]
