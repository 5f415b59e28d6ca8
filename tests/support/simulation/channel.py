"""A link with a tap on it, and one party that asks over it.

Faults strike before the tap or behind it, so the tap and the receiver need not see the same. One thing never happens,
since no listener could find it out: a request that leaves no trace, while an earlier one awaits a reply or its own
reply is late or lost.
"""

import copy
import datetime
from typing import NamedTuple

from support.simulation.world import START, Seen


class Faults(NamedTuple):
    """The chance of each, for one frame."""

    loss: float = 0
    repetition: float = 0
    delay: float = 0
    """A reply comes after its master has stopped waiting."""
    damage: float = 0
    quirks: float = 0
    """A device lacks a freeze, has a stale one, or denies what it is asked."""


class Reply(NamedTuple):
    data: bytes
    values: tuple = ()


class Channel:
    timeout = 1.0
    latency = 0.05, 0.1
    pause = 0.25

    def __init__(self, world, link, faults, random):
        self.world, self.link, self.faults, self.random = world, link, faults, random
        self.now = 1 + random.random()
        self._busy_until = 0
        self._settled = True

    @property
    def clock(self):
        return START + datetime.timedelta(seconds=self.now)

    def another_party(self):
        """On the same link, with its own course of time."""
        return copy.copy(self)

    def happens(self, chance):
        return self.random.random() < chance

    def broadcast(self, data, hear):
        self._show(self.now, False, data)
        if not self.happens(self.faults.loss):
            hear()
        self.now += self.timeout

    def ask(self, data, answer, *, tries=2, commands=(), up=False, vital=False):
        """Returns what `answer` gave, if it came in time. Damage never hides a `vital` request from the tap alone."""
        for _ in range(tries):
            if reply := self._try(data, answer, commands, up, vital):
                return reply
        return None

    def _try(self, data, answer, commands, up, vital):
        asked, may_miss = self.now, self._settled
        arrives, missed = self._send(asked, up, data, may_miss=may_miss, may_garble=not vital, commands=commands)
        self.now, self._settled = asked + self.timeout, False
        if not arrives:
            return None
        reply = answer()
        late = not missed and self.happens(self.faults.delay)
        wait = self.random.uniform(*self.latency)
        at = self._busy_until = max(asked + wait + late * self.timeout, self._busy_until + wait)
        if missed:
            self._show(at, not up, reply.data, values=reply.values)
            arrives = seen = True
        else:
            arrives, missed = self._send(at, not up, reply.data, may_miss=True, may_garble=True, values=reply.values)
            seen = not missed
        if not arrives or at > self.now:
            return None
        self.now, self._settled = at + self.pause, seen and may_miss
        return reply

    def rest(self, seconds):
        self.now += seconds
        self._settled = True

    def _send(self, at, up, data, *, may_miss, may_garble, **truth):
        """Returns whether the receiver gets the frame, and whether the tap misses it."""
        if self.happens(self.faults.loss):
            missed = may_miss and self.happens(0.5)
            self._show(at, up, data, missed=missed, **truth)
            return missed and self.happens(0.5), missed
        if self.happens(self.faults.damage):
            garbled = bytearray(data)
            garbled[self.random.randrange(len(data))] ^= 1 << self.random.randrange(8)
            self._show(at, up, bytes(garbled), damaged=True, **truth)
            return may_garble and self.happens(0.5), False
        self._show(at, up, data, **truth)
        if self.happens(self.faults.repetition):
            self._show(at + 0.002, up, data, **truth)
        return True, False

    def _show(self, at, up, data, **truth):
        self.world.add(Seen(START + datetime.timedelta(seconds=at), self.link, up, data, **truth))
