"""The ratios that follow a profile's name in the option: `acrel-aem96,vt=10,ct=200/5`."""

import re
from collections.abc import Mapping

from meterwire._words import MeterwireError
from meterwire.protocols.catalog import Profile

_LAST_RATIO = r"(?is)(.*)[,，]\s*(vt|pt|ct)\s*=([^,，]*)"
_NUMBER = r"\s*([0-9]{1,7}(?:\.[0-9]{1,4})?)\s*"
_MOST_DIGITS = 9


def split_ratios(option: str) -> tuple[str, dict[str, str]]:
    """The option without its ratios, and those as decimals."""
    ratios: dict[str, str] = {}
    while match := re.fullmatch(_LAST_RATIO, option):
        option = match[1]
        ratios.setdefault("ct" if match[2].lower() == "ct" else "vt", _decimal(match[2], match[3]))
    return option, ratios


def _decimal(name: str, text: str) -> str:
    from decimal import Decimal

    match = re.fullmatch(f"{_NUMBER}(?:/{_NUMBER})?", text)
    if match and Decimal(match[1]) and Decimal(match[2] or 1):
        ratio = Decimal(match[1]) / Decimal(match[2] or 1)
        if ratio == round(ratio, 4) and len(f"{ratio.normalize():f}".replace(".", "")) <= _MOST_DIGITS:
            return f"{ratio.normalize():f}"
    raise MeterwireError(
        f"{name}={text}: a ratio is above 0 and has up to nine digits and four decimals, such as 40, 6.6 or 200/5",
        f"{name}={text}：变比应大于 0，至多 9 位数字、4 位小数，如 40、6.6 或 200/5",
    )


def with_ratios(profile: Profile, ratios: Mapping[str, str]) -> Profile:
    if not ratios:
        return profile
    if profile.registers is None:
        raise MeterwireError(
            f"ratios apply to Modbus registers, and the profile {profile.name} has none",
            f"变比只用于 Modbus 寄存器，而配置 {profile.name} 没有定义寄存器",
        )
    return profile._replace(registers=profile.registers._replace(given=ratios))
