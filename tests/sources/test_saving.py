"""Saving never waits for the screen."""

import subprocess
import warnings

import pytest

import meterwire
from meterwire.sources import live
from support.cli import COMMAND
from support.live import ANSWER, ASK, PATIENCE, wait_until


def saved_frames(path):
    with warnings.catch_warnings(action="ignore"):  # the last packet may be half written
        return sum(1 for _ in meterwire.read(path))


@pytest.mark.parametrize("reader", ["blocked", "gone"])
def test_all_is_saved_whatever_becomes_of_the_output(wire, tmp_path, reader):
    saved = tmp_path / "saved.pcapng"
    call = [*COMMAND, "sniff", "--lang", "en", "--serial", wire.path, "-w", saved]
    with subprocess.Popen(call, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as sniffer:
        try:
            assert b"listening" in sniffer.stderr.readline()
            if reader == "gone":
                sniffer.stdout.close()
            for burst in range(1, 5):  # the text of the first is more than a pipe holds
                wire.send((ASK + ANSWER) * 50)
                wait_until(lambda burst=burst: saved_frames(saved) == 100 * burst)
            sniffer.terminate()
            if reader == "blocked":
                sniffer.stdout.read()
            assert sniffer.wait(PATIENCE) == 0
            said = sniffer.stderr.read().decode()
        finally:
            sniffer.kill()
    assert ("400 frames" in said, "saved as" in said, "saving goes on" in said) == (True, True, reader == "gone")


def test_a_full_queue_does_not_stop_the_saving():
    class Flood:
        def poll(self):
            yield live.Blocks(bytes(1 << 20), 0)

        def rest(self):
            return iter(())

    def save(event):
        saved.append(len(event.data))
        if len(saved) == 50:
            listener.stop()
        return event

    saved = []
    listener = live.Listener(Flood(), prepare=save, may_wait=False)
    with listener:
        wait_until(lambda: listener.stopped)
    shown = sum(len(event.data) for event in listener)
    assert (shown, shown + listener.passed_over) == (32 << 20, 50 << 20)
