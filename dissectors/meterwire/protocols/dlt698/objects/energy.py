"""Objects 0xxx and 1xxx: energy (table A.1) and maximum demand (table A.2)."""

from meterwire.layout import Name
from meterwire.protocols import quantities as q
from meterwire.protocols.dlt698.classes import demand, energy

_FLOWS = {
    0x10: "forward_active",
    0x20: "reverse_active",
    0x30: "forward_reactive",
    0x40: "reverse_reactive",
    0x50: "q1_reactive",
    0x60: "q2_reactive",
    0x70: "q3_reactive",
    0x80: "q4_reactive",
    0x90: "forward_apparent",
    0xA0: "reverse_apparent",
}
_ENERGIES = {
    **{oi: q.ENERGY[flow] for oi, flow in _FLOWS.items()},
    0x0110: q.FORWARD_FUNDAMENTAL_ENERGY,
    0x0120: q.REVERSE_FUNDAMENTAL_ENERGY,
    0x0210: q.FORWARD_HARMONIC_ENERGY,
    0x0220: q.REVERSE_HARMONIC_ENERGY,
    0x0300: q.COPPER_LOSS_ENERGY,
    0x0400: q.IRON_LOSS_ENERGY,
    0x0500: q.ASSOCIATED_ENERGY,
}
_DEMANDS = {
    **{0x1000 + oi: q.MAX_DEMAND[flow] for oi, flow in _FLOWS.items()},
    **{
        0x1100 + oi: q.derived(q.MAX_DEMAND[flow], "in_cycle", "within the freezing cycle", "（冻结周期内）")
        for oi, flow in _FLOWS.items()
    },
}


def _with_phases(totals: dict[int, Name]) -> dict[int, Name]:
    """The last digit of an OI is 0 for the whole, and 1 to 3 for the phases."""
    phases = {oi + at: q.of_phase(name, phase) for oi, name in totals.items() for at, phase in enumerate("ABC", 1)}
    return totals | phases


OBJECTS = {
    0x0000: energy(q.ENERGY["combined_active"]),
    **{oi: energy(name) for oi, name in _with_phases(_ENERGIES).items()},
    **{oi: demand(name) for oi, name in _with_phases(_DEMANDS).items()},
}
