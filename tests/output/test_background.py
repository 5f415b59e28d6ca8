"""Records that pass through other threads keep their order, and a failure on either side ends both."""

import errno
import io
import itertools
import json
import random
import threading
import time

import pytest

from meterwire._native.decode.compiler import Tables
from meterwire._native.decode.decoder import Decoder
from meterwire._native.output.frames import Gatherer
from meterwire._native.output.work_queue import JobPacker
from meterwire._native.output.writers import JsonWriter
from meterwire.output import background
from meterwire.output.background import Background
from meterwire.protocols.catalog import Catalog
from meterwire.sources import Reading
from support.frames import di, dlt645
from support.worst_cases import LARGEST, forwarded

COUNT = 40_000


def voltage(number):
    return dlt645(0x91, di("02010100") + bytes.fromhex(f"{number % 10000:04}")[::-1])


DUMP = b"".join(map(voltage, range(COUNT)))


@pytest.fixture(params=[1, 2, 8], ids="{} cores".format, autouse=True)
def cores(request, monkeypatch):
    monkeypatch.setattr(background, "cores", lambda: request.param)
    before = threading.active_count()
    yield
    assert threading.active_count() == before


def read(context, data=DUMP):
    with context:
        list(Reading([io.BytesIO(data)], Decoder(context.consumer, Tables(Catalog())), notify=print))


def numbers(pieces):
    return [json.loads(line)["n"] for line in b"".join(pieces).splitlines()]


def test_writers_keep_the_order_when_the_output_is_slow():
    pieces, rng = [], random.Random(0)

    def write(text):
        time.sleep(rng.choice([0, 0, 0.003]))
        pieces.append(bytes(text))

    read(Background.writing(JsonWriter, write))
    found = [json.loads(line) for line in b"".join(pieces).splitlines()]
    assert len(pieces) > 10
    assert [(record["n"], record["items"][0]["fields"]["voltage_a"]) for record in found] == [
        (number + 1, number % 10000 / 10) for number in range(COUNT)
    ]


def test_a_parcel_whose_text_is_long_is_written_in_pieces_and_in_turn():
    pieces = []
    read(Background.writing(JsonWriter, lambda text: pieces.append(bytes(text))), (DUMP[:36000] + LARGEST * 5) * 5)
    assert max(map(len, pieces)) < 4 << 20
    assert numbers(pieces) == list(range(1, 2005 * 5 + 1))


def test_a_record_that_is_larger_than_a_parcel_keeps_its_place():
    data, pieces, gatherer = (DUMP[:180000] + forwarded(LARGEST * 4)) * 2 + DUMP[:18], [], Gatherer()
    read(Background.writing(JsonWriter, lambda text: pieces.append(bytes(text))), data)
    read(Background.consuming(gatherer), data)
    assert numbers(pieces) == [frame.n for frame in gatherer.take_all()] == list(range(1, 20004))


def test_a_slow_consumer_gets_every_record_in_order():
    pieces = []

    def write(text):
        time.sleep(0.001)
        pieces.append(bytes(text))

    writer = JsonWriter(write)
    read(Background.consuming(writer), DUMP * 2)
    writer.flush()
    assert numbers(pieces) == list(range(1, 2 * COUNT + 1))


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "full"), KeyboardInterrupt()], ids=repr)
@pytest.mark.parametrize("good", [0, 2, 9])
def test_nothing_is_written_behind_a_failure(error, good):
    pieces, calls = [], itertools.count()

    def write(text):
        if next(calls) == good:
            raise error
        pieces.append(bytes(text))

    with pytest.raises(type(error)):
        read(Background.writing(JsonWriter, write))
    assert len(pieces) == good
    assert numbers(pieces) == list(range(1, len(numbers(pieces)) + 1))


def test_all_that_was_read_before_a_failure_of_the_input_is_written():
    pieces = []
    with (
        pytest.raises(ZeroDivisionError),
        Background.writing(JsonWriter, lambda text: pieces.append(bytes(text))) as out,
    ):
        list(Reading([io.BytesIO(DUMP)], Decoder(out.consumer, Tables(Catalog())), notify=print))
        raise ZeroDivisionError
    assert numbers(pieces) == list(range(1, COUNT + 1))


def test_a_parcel_that_comes_back_undelivered_is_not_overfilled():
    sizes = []

    def exchange(job):
        sizes.append(job.size)
        return job

    list(Reading([DUMP[:18000]], Decoder(JobPacker(Gatherer(), exchange, 4096), Tables(Catalog())), notify=print))
    assert 3000 < max(sizes) <= 4096
