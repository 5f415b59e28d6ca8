"""Saves and decodes what a live source gives, until it is stopped."""

import time
from collections.abc import Callable
from typing import NamedTuple

from meterwire._native.capture.packets import CaptureFile, Packets
from meterwire._native.decode.decoder import Decoder
from meterwire._native.framing.scanner import Scanner
from meterwire._words import Words
from meterwire.cli import terminal
from meterwire.cli.taps import Tap
from meterwire.output.recording import Recording
from meterwire.sources.live import Blocks, Chunk, Listener, stopped_by_signals


class Outcome(NamedTuple):
    packets: int
    undecoded: bool
    """Whether a second Ctrl-C left some of what was captured unread."""
    unshown: int
    """Bytes that were saved while the screen was too far behind to be given them."""


class Watch:
    def __init__(self, tap: Tap, decoder: Decoder, show: Callable[[], object], recording: Recording | None) -> None:
        self._tap = tap
        self._decoder = decoder
        self._show = show
        self._recording = recording
        self._packets = Packets(Scanner(decoder), terminal.notify, patience=tap.idle)
        self._file = CaptureFile(self._packets, terminal.notify)
        self._file.feed(tap.header)

    def run(self, duration: float | None) -> Outcome:
        undecoded = False
        listener = Listener(self._tap.source, duration, self._saved, may_wait=self._recording is None)
        with listener, stopped_by_signals(listener.stop):
            terminal.notify(self._tap.greeting())
            try:
                self._decode(listener)
            except KeyboardInterrupt:
                terminal.drop_output()
                undecoded = True
            listener.stop()
            for event in listener:  # which raises what befell the last writes
                if isinstance(event, Words):
                    terminal.notify(event)
        return Outcome(self._packets.count, undecoded, listener.passed_over)

    def _saved(self, event: Blocks | Chunk) -> Blocks:
        """It runs in the listener's thread, so that saving never waits for the screen."""
        blocks = self._tap.blocks(event)
        if self._recording:
            self._recording.write(blocks)
        return Blocks(blocks, event.nanoseconds)

    def _decode(self, listener: Listener) -> None:
        clock_offset = None  # from the monotonic clock to that of the packets
        for event in listener:
            if isinstance(event, Words):
                terminal.notify(event)
            elif event is not None:
                self._file.feed(event.data)
            elif clock_offset is not None:
                self._packets.advance(time.monotonic_ns() + clock_offset)
            self._show()
            if isinstance(event, Blocks):
                clock_offset = event.nanoseconds - time.monotonic_ns()
            if 0 < self._decoder.most <= self._decoder.admitted:
                return
            if hint := self._tap.hint(self._decoder.frames):
                terminal.notify(hint)
        self._packets.close()
        self._show()
