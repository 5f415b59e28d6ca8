"""Class 00: energy."""

from collections.abc import Iterator

from meterwire.layout import REST, Axis, Bcd, Family, Given, Name
from meterwire.protocols.dlt645.formats import AMOUNT, SIGNED_AMOUNT
from meterwire.protocols.dlt645.parts import FLOWS, block, energy_format, series
from meterwire.protocols.dlt645.registers import PHASE_OFFSETS, SETTLEMENTS, by_tariffs, settled
from meterwire.protocols.quantities import (
    ASSOCIATED_ENERGY,
    CONSUMPTION,
    COPPER_LOSS_ENERGY,
    ENERGY,
    FORWARD_FUNDAMENTAL_ENERGY,
    FORWARD_HARMONIC_ENERGY,
    IRON_LOSS_ENERGY,
    OVERDRAWN_ENERGY,
    OVERDRAWN_MONEY,
    REMAINING_ENERGY,
    REMAINING_MONEY,
    REVERSE_FUNDAMENTAL_ENERGY,
    REVERSE_HARMONIC_ENERGY,
    by_tariff,
    of_phase,
    one_tariff,
    total_only,
)

_WITHOUT_TARIFFS = {
    0x80: ASSOCIATED_ENERGY,
    0x81: FORWARD_FUNDAMENTAL_ENERGY,
    0x82: REVERSE_FUNDAMENTAL_ENERGY,
    0x83: FORWARD_HARMONIC_ENERGY,
    0x84: REVERSE_HARMONIC_ENERGY,
    0x85: COPPER_LOSS_ENERGY,
    0x86: IRON_LOSS_ENERGY,
}
_BALANCES = {
    "00 90 01 00": REMAINING_ENERGY,
    "00 90 01 01": OVERDRAWN_ENERGY,
    "00 90 02 00": REMAINING_MONEY,
    "00 90 02 01": OVERDRAWN_MONEY,
}
_USED = [total_only(CONSUMPTION["combined_active"], SIGNED_AMOUNT)]


def _by_tariffs(di2: int, name: Name, format: Bcd, label: Name) -> Iterator[Family]:
    total, tariff = total_only(name, format), one_tariff(name, format, Given(byte=1))
    return by_tariffs(f"00 {di2:02X}", label, [total], [tariff], [by_tariff(name, format, REST)])


def _by_phase(di2: int, name: Name, format: Bcd) -> Iterator[Family]:
    for phase, offset in PHASE_OFFSETS.items():
        one = of_phase(name, phase)
        yield from settled(f"00 {di2 + offset:02X} 00", one.en, one.zh, [one(format)])


def _precise(di2: int, name: Name) -> Iterator[Family]:
    """Of the 2014 supplement, which has present values only."""
    label = name._replace(en=f"{name.en} (high resolution)", zh=f"精确{name.zh}")
    return (family for family in _by_tariffs(di2, name, Bcd(5, 4), label) if family.pattern.endswith("00"))


def _families() -> Iterator[Family]:
    for di2, flow in enumerate(FLOWS):
        yield from _by_tariffs(di2, ENERGY[flow], energy_format(flow), ENERGY[flow])
    for di2, flow in enumerate(FLOWS[1:], 1):
        yield from _by_phase(di2, ENERGY[flow], energy_format(flow))
    for di2, name in _WITHOUT_TARIFFS.items():
        yield from settled(f"00 {di2:02X} 00", f"{name.en}, total", f"{name.zh}（总）", [total_only(name, AMOUNT)])
        yield from _by_phase(di2, name, AMOUNT)
    yield from _precise(0x60, ENERGY["forward_active"])
    yield from _precise(0x61, ENERGY["reverse_active"])
    balances = [Family(di, name.en, name.zh, [name(AMOUNT)], period="present") for di, name in _BALANCES.items()]
    yield from balances
    yield block("00 90 01", "Remaining and overdrawn energy", "剩余及透支电量", balances)
    yield block("00 90 02", "Remaining and overdrawn money", "剩余及透支金额", balances)


FAMILIES = [
    *_families(),
    Family("00 0B 00 00", "Combined active consumption, this settlement period", "当前结算周期组合有功总累计用电量",
           _USED, period="this-month"),
    Family("00 0B 00 01", "Combined active consumption, last settlement period", "上1结算周期组合有功总累计用电量",
           _USED, period="settlement-1"),
    Family("00 0B 00 FF", "Combined active consumption, this and the last settlement period",
           "（当前及上1结算周期）组合有功总累计用电量", [series(_USED, Axis.SETTLEMENT, SETTLEMENTS, first=0)],
           period="this-month"),
]  # fmt: skip
