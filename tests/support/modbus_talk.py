"""Puts Modbus frames on a TCP connection, and reads them back."""

import io
import json
from decimal import Decimal

import meterwire
from support.captures import pcap, tcp
from support.modbus_samples import ModbusSample

CLIENT, GATEWAY = ("10.0.0.1", 40000), ("10.0.0.2", 502)


def packets(frames, client=CLIENT, server=GATEWAY):
    """For pairs of a direction and a frame. A number in place of a frame is so many bytes that the capture lacks."""
    sent = {"down": 1000, "up": 5000}
    for direction, frame in frames:
        source, destination = (client, server) if direction == "down" else (server, client)
        if not isinstance(frame, int):
            ack = sent["up" if direction == "down" else "down"]
            yield tcp(frame, sent[direction], ack=ack, source=source, destination=destination)
        sent[direction] += frame if isinstance(frame, int) else len(frame)


def as_dicts(frames):
    return [json.loads(frame.to_json(), parse_float=Decimal) for frame in frames]


def read_packets(*connections, profile=()):
    capture = pcap(packet for connection in connections for packet in connection)
    return as_dicts(meterwire.read(io.BytesIO(capture), profile=profile or ()))


def framed(messages, unit=1, *, tcp=False):
    return ModbusSample("", "", messages).frames(unit, tcp=tcp)


def talk(messages, profile=(), *, tcp=False):
    """The records of a conversation with unit 1."""
    return read_packets(packets(framed(messages, tcp=tcp)), profile=profile)


def named(record):
    """The fields of its named values, by id."""
    return {item["id"]: item["fields"] for item in record["items"][1:]}


def caveats(record):
    return {item["id"]: item.get("caveats", []) for item in record["items"][1:]}


def codes(record):
    return [problem["code"] for problem in record["problems"]]
