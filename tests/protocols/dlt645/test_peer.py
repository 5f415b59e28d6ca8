"""Single values beside the `dlt645` package. Where the two differ, the standard decides."""

import random
from decimal import Decimal

import pytest

import meterwire
from support.frames import dlt645
from support.values import numbers

peer = pytest.importorskip("dlt645")


@pytest.fixture(scope="module")
def client():
    client = peer.MeterClientService(None)
    client.set_address("015634120000")
    return client


def theirs(client, frame):
    return client.handle_response(peer.DLT645Protocol.deserialize(frame))


def reply(identifier, data):
    return dlt645(0x91, identifier.to_bytes(4, "little") + data)


def ours(frame):
    [decoded] = meterwire.decode(frame)
    return decoded.items[0].fields


def single_values(client):
    """Its identifiers of classes 00 and 02, with tariffs and settlement days thinned to the first and the last."""
    for identifier, item in client.data_map.items():
        di3, _, di1, di0 = identifier.to_bytes(4, "big")
        if di3 == 2 or (di3 == 0 and di1 in (0, 1, 63) and di0 in (0, 1, 12)):
            yield identifier, len(item.data_format.replace(".", "")) // 2


def test_energies_and_variables_agree(client):
    digits = random.Random(645)
    frames = [
        reply(identifier, bytes.fromhex(f"{digits.randrange(8 * 10 ** (2 * size - 1)):0{2 * size}}")[::-1])
        for identifier, size in single_values(client)
    ]
    assert len(frames) > 400
    found = [list(numbers(frame.items[0].fields))[-1] for frame in meterwire.decode(b"".join(frames))]
    assert found == [Decimal(str(theirs(client, frame).value)) for frame in frames]


@pytest.mark.parametrize(
    ("identifier", "data"),
    [
        (0x00000000, "50120080"),
        (0x00030100, "50120080"),
        (0x02020100, "001580"),
        (0x02030000, "001580"),
        (0x02060300, "0085"),
    ],
)
def test_signs_agree_where_the_standard_has_one(client, identifier, data):
    frame = reply(identifier, bytes.fromhex(data))
    assert list(numbers(ours(frame)))[-1] == Decimal(str(theirs(client, frame).value)) < 0


@pytest.mark.parametrize(
    ("identifier", "data", "standard"),
    [
        pytest.param(0x00010000, "50120080", Decimal("800012.50"), id="forward energy has no sign"),
        pytest.param(0x02010100, "0080", Decimal("800.0"), id="voltage has no sign"),
        pytest.param(0x02010200, "ffff", None, id="FF is missing"),
    ],
)
def test_where_it_reads_a_sign_that_is_not_there(client, identifier, data, standard):
    frame = reply(identifier, bytes.fromhex(data))
    assert list(numbers(ours(frame))) == [standard]
    assert theirs(client, frame).value <= 0


def test_demands_agree_but_their_time_travels_low_byte_first(client):
    frame = reply(0x01010000, bytes.fromhex("452301 10 08 07 05 24"))
    demand = theirs(client, frame).value
    assert ours(frame) == {
        "forward_active_max_demand": {"total": Decimal(str(demand.value)), "total_at": "2024-05-07T08:10"}
    }
    assert demand.time.isoformat() == "2010-08-07T05:24:00"
