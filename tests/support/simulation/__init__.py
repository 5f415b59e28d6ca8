"""A seeded metering network that knows the truth, and what a tap on it sees. It makes no use of the product.

    world = simulate(seed=1, faults=Faults(loss=0.1, delay=0.1))
    world.pcap()          # all links, each a TCP connection
    world.log("rtu-1")    # one link as a serial log
    world.frames          # what the tap saw, each frame with the truth about it

With no faults, every party keeps the rules of its standard.
"""

import random

from support.simulation import dlt645, dlt698, gdw3761, modbus
from support.simulation.channel import Channel, Faults
from support.simulation.world import Command, Freeze, Seen, Value, World

__all__ = ["Command", "Faults", "Freeze", "Seen", "Value", "World", "simulate"]

_NO_FAULTS = Faults()


def simulate(seed, faults=_NO_FAULTS, *, terminals=2, buses=1, meters=3, rounds=4):
    """So many 376.1 terminals, and so many buses each of 645, 698.45, RTU and Modbus/TCP, with `meters` on each."""
    world = World()
    kinds = {
        "645": (buses, dlt645.run),
        "rtu": (buses, modbus.run_rtu),
        "mbap": (buses, modbus.run_tcp),
        "698": (buses, dlt698.run),
        "terminal": (terminals, gdw3761.run),  # last, since they keep alive for as long as the others talk
    }
    for kind, (count, run) in kinds.items():
        for number in range(1, count + 1):
            link = f"{kind}-{number}"
            run(Channel(world, link, faults, random.Random(f"{seed} {link}")), number, meters, rounds)
    world.frames.sort(key=lambda frame: frame.time)
    return world
