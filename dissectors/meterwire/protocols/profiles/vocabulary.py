"""The shared names of protocols.quantities, as a profile asks for them."""

import re

from meterwire.layout import Name
from meterwire.protocols import quantities

PHASES = ("A", "B", "C", "N", "AB", "BC", "CA")
STATISTICS = {"max": quantities.maximum, "min": quantities.minimum}
TIMES = {name.key: name for name in (quantities.CLOCK, quantities.READ_AT, quantities.FROZEN_AT)}
BY_TARIFF = {name.key: name for name in (*quantities.ENERGY.values(), *quantities.MAX_DEMAND.values())}
"""For all phases together these are objects, with `total` or one tariff inside."""
QUANTITIES = BY_TARIFF | {
    name.key: name for name in vars(quantities).values() if isinstance(name, Name) and name.quantity == name.key
}


def qualified(name: Name, phase: str, statistic: str) -> Name:
    if phase == "N" and name.key == quantities.CURRENT.key:
        name = quantities.NEUTRAL_CURRENT
    elif phase:
        name = quantities.of_phase(name, phase)
    return STATISTICS[statistic](name) if statistic else name


def quantity_by_key(key: str) -> Name | None:
    """For a key such as `frequency`, `voltage_a` or `voltage_ab_max`."""
    match = re.fullmatch(rf"(.+?)(?:_({'|'.join(PHASES).lower()}))?(?:_({'|'.join(STATISTICS)}))?", key)
    if not match or match[1] not in QUANTITIES:
        return None
    return qualified(QUANTITIES[match[1]], (match[2] or "").upper(), match[3] or "")
