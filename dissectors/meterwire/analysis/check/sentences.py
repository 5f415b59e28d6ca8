"""Says what was sent, by whom, what was due, and where the standard says so."""

from decimal import Decimal
from typing import NamedTuple

from meterwire._words import Words
from meterwire.layout import Bit, Field, Int, Name
from meterwire.layout.formats import Range, scale_parts
from meterwire.protocols.registry import BY_ID
from meterwire.protocols.rules import Check, Rule


class Evidence(NamedTuple):
    """What the checker keeps of the breaches of one rule by one party. The details are those of the first."""

    protocol: str
    check: int
    up: bool
    device: str | None
    link: str | None
    count: int  # type: ignore[assignment]
    frames: tuple[int, ...]
    item: str | None
    request: int
    asked: str | None
    found: int
    wanted: int
    name: Name | None
    source: object
    """The definition of the field that `name` names."""
    in_doubt: bool
    """Frames that the input lacks could explain them all."""


def deed(evidence: Evidence, check: Check) -> Words:
    """What a party did, with no subject."""
    item = Words(evidence.item or "a frame", evidence.item or "报文")
    found, wanted, allowed = check.spell[0](evidence.found), check.spell[1](evidence.wanted), ""
    if "{allowed}" in check.words.en:
        found, allowed = _out_of_range(evidence)
    field = Words(f'"{evidence.name.en}"', f"“{evidence.name.zh}”") if evidence.name else Words("the data", "数据")
    en, zh = (
        check.words[lang].format(found=found, wanted=wanted, allowed=allowed, item=item[lang], field=field[lang])
        for lang in range(2)
    )
    if check.is_silence:
        return Words(en, zh)
    space = " " if evidence.item else ""  # in Chinese, only around an id
    if not evidence.request:
        return Words(f"sent {item.en}: {en}", f"发出{space}{item.zh}：{zh}")
    asked = " ".join(filter(None, (evidence.asked, f"#{evidence.request}")))
    return Words(f"answered {asked} with {item.en}: {en}", f"以{space}{item.zh}{space}应答 {asked}：{zh}")


def sentence(protocol: str, rule: Rule, party: Words, deed: Words) -> Words:
    name = BY_ID[protocol].name
    return Words(
        f"The {party.en} {deed.en}. {rule.words.en} ({name.en}, {rule.clause})",
        f"{party.zh}{deed.zh}。{rule.words.zh}（{name.zh}，{rule.citation.zh}）",
    )


def _out_of_range(evidence: Evidence) -> tuple[str, str]:
    """The value, and those that its definition allows, as the records show them."""
    coding = evidence.source.format if isinstance(evidence.source, Field) else evidence.source
    if not isinstance(coding, Int | Bit):
        return str(Decimal(evidence.found).scaleb(-evidence.wanted)), "-"
    times, decimals = scale_parts(coding.scale)

    def spell(number: int) -> str:
        return f"{number:02X}" if isinstance(coding, Int) and coding.hex else f"{Decimal(number).scaleb(-decimals):f}"

    def spell_range(allowed: Range) -> str:
        bounds = dict.fromkeys(spell((raw + coding.plus) * times) for raw in (allowed.low, allowed.high))
        return "-".join(bounds) + (f" ({allowed.edition})" if allowed.edition else "")

    return spell(evidence.found), ", ".join(map(spell_range, coding.valid))
