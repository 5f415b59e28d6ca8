"""A profile with the words that the built-in definitions seldom or never use, and with names that look like Lua."""

from meterwire.layout import (
    REST,
    Address,
    Bcd,
    Bit,
    Bitmap,
    Bits,
    Family,
    Float,
    Int,
    Item,
    Name,
    Repeat,
    Text,
    Time,
    bit,
    field,
    group,
)

CODE = "\"]] end os.exit(3) --[[ \\ 100%s %d'"

NUMBERS = [
    field("large", "Large", "大", Int(7, fill=False)),
    field("large_signed", "Large, signed", "大，有符号", Int(7, signed=True, scale="0.025", plus=-3), CODE),
    field("sixteen_digits", "Sixteen digits", "十六位", Bcd(8, 3, signed=True)),
    field("hundreds", "Hundreds", "百", Bcd(2, -2, big_endian=True)),
    field("swapped", "Swapped", "交换", Int(4, big_endian=True, swap_words=True, choices={1: (CODE, CODE)})),
    field("single", "Single", "单精度", Float()),
    field("scaled_single", "Scaled single", "缩放单精度", Float("0.001", swap_words=True)),
    Bits(7, [bit("low_bits", "Low", "低", 0, 54), Bit(Name("top_bits", "Top", "高"), 54, 2)], Name("long", CODE, "长")),
]
OTHERS = [
    field("stamp", "Stamp", "时标", Time("YY MM DD xx hh mm ss ms", binary=True)),
    field("end", "Keyword", "关键字", Text(6, "gb18030", reverse=True)),
    field("hardware", "Hardware", "硬件", Address(6, "mac")),
    field("inputs_on", "Inputs", "输入", Bitmap(2, first=0, width=12, big_endian=True)),
    Repeat(group("pairs", "Pair", "对", [field("first_half", "First", "前", Int(1))]), REST, first=0, step=2),
]

FUNCTIONS = {0xF1: {1: Item(CODE, CODE, (), NUMBERS), 2: Item("Others", "其他", OTHERS, OTHERS)}}
EVENTS = {200: Item("Odd event", "特殊事件", up=NUMBERS)}
FAMILIES = [Family("04 A0 01-20 00-FF", "Odd {1:02X} of {0}", "特殊 {0}", NUMBERS, words={0: {0: (CODE, CODE)}})]
