"""A layout as rows for people, like the table of the standard that it comes from."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from meterwire import layout
from meterwire._words import Lang, Words
from meterwire.layout import Body, Choices, Count, Format, Name, Node
from meterwire.layout.walk import branches, fixed_size


class LayoutRow(NamedTuple):
    depth: int
    text: str
    """A field's name, or what a choice or region does."""
    size: int | None = None
    format: str = ""
    path: str = ""
    """In the records; empty where the row has no value."""
    unit: str = ""
    choices: tuple[tuple[int, str], ...] = ()
    repeats: bool = False


class Describer:
    def __init__(self, lang: Lang) -> None:
        self._lang = lang

    def rows(self, body: Body, depth: int = 0, path: str = "") -> Iterator[LayoutRow]:
        for node in body:
            yield from self._node(node, depth, path)

    def _node(self, node: Node, depth: int, path: str) -> Iterator[LayoutRow]:
        match node:
            case layout.Field():
                choices = getattr(node.format, "choices", None)
                yield self._named(node.name, depth, path, fixed_size([node]), self._format(node.format), choices)
            case layout.Bits():
                yield from self._bits(node, depth, path)
            case layout.Group():
                yield self._named(node.name, depth, path, None, "")
                yield from self.rows(node.body, depth + 1, f"{path}{node.name.key}.")
            case layout.Repeat():
                first, *rest = self._node(node.element, depth, path)
                yield from (first._replace(text=f"{first.text} × {self._count(node.times)}", repeats=True), *rest)
            case layout.Const():
                yield LayoutRow(depth, self._say("Constant", "固定值"), len(node.value), node.value.hex(" ").upper())
            case layout.Spare():
                yield LayoutRow(depth, self._say("Spare", "备用"), node.size)
            case layout.Checksum():
                yield self._named(node.name, depth, path, 1, self._say("sum", "累加和"))
            case layout.Delegate():
                key = node.key or self._say("the header", "帧头")
                yield LayoutRow(
                    depth, self._say(f"The item that {key} names", f"{key} 所指的数据项"), None, node.table.name
                )
            case layout.Tagged(name=Name() as name):
                yield from self._tagged(node, name, depth, path)
            case layout.Members():
                yield from self.rows(node.first, depth, path)
                if branches(node.rest.element):  # and not whatever may come
                    yield from self._node(node.rest, depth, path)
            case layout.TypeRef():
                yield LayoutRow(depth, self._say("A value of this type", "该类型的数据"), None, node.key.upper())
            case layout.Reference():
                yield self._named(Name("id", "Item", "数据项"), depth, path, node.table.digits // 2, "HEX")
                yield from self.rows(node.body, depth, path)
            case layout.Content() | layout.Items():
                yield LayoutRow(depth, self._say("Items", "数据项"))
            case _:
                for text, body in self._branches(node):
                    yield LayoutRow(depth, text + ("" if body else self._say(" nothing", "无")))
                    yield from self.rows(body, depth + 1, path)

    def _tagged(self, node: layout.Tagged, name: Name, depth: int, path: str) -> Iterator[LayoutRow]:
        """The tags of one value that read alike share a row."""
        if not node.cases:
            yield self._named(name, depth, path, None, self._say("any type", "任意类型"))
        cases = [(tag, list(self.rows(body, depth, path))) for tag, body in node.cases.items()]
        for place, (_, rows) in enumerate(cases):
            if all(rows != earlier for _, earlier in cases[:place]):
                tags = ",".join(str(tag) for tag, other in cases if other == rows)
                yield from (rows[0]._replace(format=f"[{tags}] {rows[0].format}".rstrip()), *rows[1:])

    def _branches(
        self, node: layout.Sized | layout.Switch | layout.Editions | layout.FirstFit | layout.Tagged
    ) -> list[tuple[str, Body]]:
        if isinstance(node, layout.Sized):
            return [(self._say("Within {} bytes:", "以下共 {} 字节：").format(self._count(node.size)), node.body)]
        if isinstance(node, layout.FirstFit):
            first, other = self._say("If it fits:", "若长度相符："), self._say("Or:", "或：")
            return [(other if number else first, body) for number, body in enumerate(node.bodies)]
        by_body: dict[int, list[int]] = {}
        for value, body in node.cases.items():
            by_body.setdefault(id(body), []).append(value)
        if isinstance(node, layout.Switch):
            words = self._say(f"If {node.key} is {{}}:", f"若 {node.key} 为 {{}}：")
        elif isinstance(node, layout.Tagged):
            words = self._say("Behind the byte {}:", "首字节为 {} 时：")
        else:
            words = self._say("Edition {}:", "{} 版：")
        cases = [(words.format(", ".join(map(str, values))), node.cases[values[0]]) for values in by_body.values()]
        return cases if node.default is None else [*cases, (self._say("Otherwise:", "否则："), node.default)]

    def _bits(self, bits: layout.Bits, depth: int, path: str) -> Iterator[LayoutRow]:
        word = f"BS{8 * bits.size}"
        if bits.name:
            yield self._named(bits.name, depth, path, bits.size, word)
            path = f"{path}{bits.name.key}."
        else:
            yield LayoutRow(depth, self._say("Bits", "按位"), bits.size, word)
        for part in bits.fields:
            place = f"D{part.low + part.width - 1}-D{part.low}" if part.width > 1 else f"D{part.low}"
            format = place + " BCD" * part.bcd + _arithmetic(part.plus, part.scale)
            yield self._named(part.name, depth + 1, path, None, format, part.choices)

    def _named(
        self, name: Name, depth: int, path: str, size: int | None, format: str, choices: Choices | None = None
    ) -> LayoutRow:
        words = tuple((value, self._say(*pair)) for value, pair in (choices or {}).items())
        return LayoutRow(depth, self._say(name.en, name.zh), size, format, path + name.key, name.unit, words)

    def _format(self, format: Format) -> str:
        match format:
            case layout.Int():
                return "±" * format.signed + "BIN" + _arithmetic(format.plus, format.scale)
            case layout.Bcd():
                return f"BCD {_picture(format)}"
            case layout.Float():
                return "IEEE 754" + _arithmetic(0, format.scale)
            case layout.Time():
                return f"{'BIN' if format.binary else 'BCD'} {format.parts.replace(' ', '')}"
            case layout.Address():
                return {"digits": "BCD", "phone": "BCD", "ipv4": "IPv4", "mac": "MAC", "flagged": "TSA"}[format.style]
            case layout.Selector():
                return "DT" if format.of == "functions" else "DA"
            case layout.Given():
                return (
                    f"= {format.value}" if format.byte is None else f"= DI{format.byte}{_arithmetic(format.value, '1')}"
                )
            case layout.Text():
                kind = format.encoding.replace("escaped", "ascii").upper()
            case layout.Bitmap():
                kind = self._say("bitmap", "位图")
            case layout.Bytes(preview=True):
                kind = self._say("a copy of the next bytes", "其后字节的副本")
            case layout.Bytes():
                kind = self._say("cipher text", "密文") if format.encrypted else self._say("bytes", "字节串")
            case layout.Embedded():
                kind = self._say("frames", "报文")
        return kind if isinstance(format.size, int) else f"{kind} × {self._count(format.size)}"

    def _count(self, count: Count) -> str:
        match count:
            case layout.Ref() if count.only:
                return self._say(f"(by {count.key})", f"（由 {count.key} 决定）")
            case layout.Ref():
                text = count.key + f" × {count.times}" * (count.times != 1)
                return f"({text} {count.plus:+})" if count.plus else text
            case layout.SetBits():
                return self._say(f"(the bits set in {count.key})", f"（{count.key} 中置位的个数）")
            case layout.Rest():
                return self._say("(to the end)", "（直至末尾）")
            case layout.Until():
                return self._say(f"(up to {count.marker:02X})", f"（直至 {count.marker:02X}）")
            case layout.Length():
                return "n"
        return str(count)

    def _say(self, en: str, zh: str) -> str:
        return Words(en, zh).say(self._lang)


def _arithmetic(plus: int, scale: str) -> str:
    return f" {plus:+}" * bool(plus) + f" ×{Decimal(scale):f}" * (scale != "1")


def _picture(format: layout.Bcd) -> str:
    """Such as ±XX.XXXX."""
    digits = "X" * (2 * format.size - (format.top != "digit"))
    if format.decimals > 0:
        digits = f"{digits[: -format.decimals] or 0}.{digits[-format.decimals :].rjust(format.decimals, '0')}"
    factor = {"digit": "", "exponent": " ×10^n", "thousands": " ×1|1000"}[format.top]
    return "±" * (format.signed or format.top != "digit") + digits + "0" * -format.decimals + factor
