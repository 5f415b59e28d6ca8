"""Runs bytes through the scanner alone."""

from itertools import pairwise

from meterwire._native.framing.scanner import Scanner
from meterwire._native.output.frames import Collector

ENDS = ("10.0.0.1:40000", "10.0.0.2:502")


def connect(**options):
    """A stream, and the list that its spans go to."""
    sink = Collector()
    return Scanner(sink).connect(**options), sink.spans


def scan(data, cuts=(), **options):
    """The spans of one side's bytes, fed in chunks that end at `cuts`."""
    stream, spans = connect(**options)
    for start, end in pairwise([0, *cuts, len(data)]):
        stream.feed(data[start:end])
    stream.close()
    return spans


def scan_every_way(data, **options):
    """The spans, which must be the same whether the bytes come together or one by one, and must hold them all."""
    spans = scan(data, **options)
    assert scan(data, range(len(data)), **options) == spans
    assert_accounted_for(data, spans)
    return spans


def talk(*turns, **options):
    """The spans of a conversation; each turn is a side and its bytes."""
    stream, spans = connect(**options)
    for side, data in turns:
        stream.feed(data, side)
    stream.close()
    return spans


def frames(spans):
    return [span.data for span in spans if span.kind == "frame"]


def outline(spans):
    """Each span as its fault or kind, and its bytes."""
    return [(span.fault or span.kind, span.data) for span in spans]


def assert_accounted_for(data, spans):
    """The spans, if there are any, tile the bytes, and each knows the offset of its last byte."""
    at = 0
    for span in spans:
        assert data[at : at + span.wakeup + len(span.data)] == b"\xfe" * span.wakeup + span.data
        at += span.length if span.kind == "skipped" else span.wakeup + len(span.data)
        assert span.position["number"] == at
    assert at == len(data) or not spans
    assert frames(spans) or not spans
