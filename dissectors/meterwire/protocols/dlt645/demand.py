"""Class 01: maximum demand and when it occurred."""

from collections.abc import Iterator

from meterwire.layout import REST, Family, Given
from meterwire.protocols.dlt645.formats import T5
from meterwire.protocols.dlt645.parts import FLOWS, demand_format, demands
from meterwire.protocols.dlt645.registers import PHASE_OFFSETS, by_tariffs, settled
from meterwire.protocols.quantities import MAX_DEMAND, of_phase, one_tariff, timed_by_tariff


def _families(di2: int, flow: str) -> Iterator[Family]:
    name, format = MAX_DEMAND[flow], demand_format(flow)
    label = name._replace(zh=f"{name.zh}及发生时间")
    tariff, block = one_tariff(name, format, Given(byte=1), T5), timed_by_tariff(name, format, T5, REST)
    yield from by_tariffs(f"01 {di2:02X}", label, demands([flow]), [tariff], [block])
    for phase, offset in PHASE_OFFSETS.items():
        phase_label = of_phase(label, phase)
        yield from settled(f"01 {di2 + offset:02X} 00", phase_label.en, phase_label.zh, demands([flow], phase))


FAMILIES = [family for di2, flow in enumerate(FLOWS[1:], 1) for family in _families(di2, flow)]
