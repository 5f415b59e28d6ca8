"""Decodes what a live source gives, until it is stopped."""

import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from meterwire._native.capture.packets import CaptureFile, Packets
from meterwire._native.decode.decoder import Decoder
from meterwire._native.framing.scanner import Scanner
from meterwire._words import Words
from meterwire.cli import terminal
from meterwire.cli.taps import Tap
from meterwire.output.recording import Recording
from meterwire.sources.live import Listener, stopped_by_signals


class Outcome(NamedTuple):
    packets: int
    undecoded: bool
    """Whether a second Ctrl-C left some of what was captured unread."""


class Watch:
    def __init__(self, tap: Tap, decoder: Decoder, show: Callable[[], object], recording: Recording | None) -> None:
        self._tap = tap
        self._decoder = decoder
        self._show = show
        self._recording = recording
        self._packets = Packets(Scanner(decoder), terminal.notify, patience=tap.idle)
        self._file = CaptureFile(self._packets, terminal.notify)
        self._file.feed(tap.header)
        self._clock_offset: int | None = None
        """From the monotonic clock to that of the packets."""

    def run(self, duration: float | None) -> Outcome:
        undecoded = False
        with Listener(self._tap.source, duration) as listener, stopped_by_signals(listener.stop):
            terminal.notify(self._tap.greeting())
            try:
                self._decode(listener)
            except KeyboardInterrupt:
                terminal.drop_output()
                undecoded = True
            listener.stop()
            for _ in self._recorded(listener):
                pass
        return Outcome(self._packets.count, undecoded)

    def _decode(self, listener: Listener) -> None:
        for blocks in self._recorded(listener):
            if blocks:
                self._file.feed(blocks)
            elif self._clock_offset is not None:
                self._packets.advance(time.monotonic_ns() + self._clock_offset)
            self._show()
            if 0 < self._decoder.most <= self._decoder.admitted:
                return
            if hint := self._tap.hint(self._decoder.frames):
                terminal.notify(hint)
        self._packets.close()
        self._show()

    def _recorded(self, listener: Listener) -> Iterator[bytes]:
        """Blocks, once they are in the file; none for a moment of silence."""
        for event in listener:
            if event is None:
                yield b""
            elif isinstance(event, Words):
                terminal.notify(event)
            else:
                blocks = self._tap.blocks(event)
                if self._recording:
                    self._recording.write(blocks)
                yield blocks
                self._clock_offset = event.nanoseconds - time.monotonic_ns()
