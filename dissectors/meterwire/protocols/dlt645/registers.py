"""What classes 00 and 01 share: DI2 is the quantity, DI1 the tariff and DI0 the settlement day."""

from collections.abc import Iterator

from meterwire.layout import Axis, Body, Family, Name
from meterwire.protocols.dlt645.parts import ordinal, series

PHASE_OFFSETS = {"A": 0x14, "B": 0x28, "C": 0x3C}
"""Added to DI2 for the same quantity of one phase."""
SETTLEMENTS = Name("by_settlement", "Settlement day", "结算日")
_DAYS = {0: {day: (ordinal(day), str(day)) for day in range(1, 13)}}


def settled(pattern: str, en: str, zh: str, body: Body) -> Iterator[Family]:
    """The present value and those of twelve settlement days, for a pattern of DI3 to DI1."""
    yield Family(f"{pattern} 00", en, f"（当前）{zh}", body, period="present")
    yield Family(
        f"{pattern} 01-0C",
        f"{en}, {{0}} settlement day",
        f"（上{{0}}结算日）{zh}",
        body,
        period="settlement-{0}",
        words=_DAYS,
    )
    if not pattern.endswith("FF"):
        block = [series(body, Axis.SETTLEMENT, SETTLEMENTS, first=0)]
        yield Family(
            f"{pattern} FF", f"{en}, present and settlement days", f"（当前及各结算日）{zh}", block, period="present"
        )


def by_tariffs(pattern: str, name: Name, total: Body, tariff: Body, block: Body) -> Iterator[Family]:
    """For a pattern of DI3 and DI2."""
    yield from settled(f"{pattern} 00", f"{name.en}, total", f"{name.zh}（总）", total)
    yield from settled(f"{pattern} 01-3F", f"{name.en}, tariff {{1}}", f"{name.zh}（费率{{1}}）", tariff)
    yield from settled(f"{pattern} FF", f"{name.en}, total and tariffs", f"{name.zh}数据块", block)
