"""The words for codes and units, which programs get in English alone."""

from meterwire._words import Lang, Words

PROBLEMS_ZH = {
    "bad_checksum": "校验错误",
    "truncated": "帧不完整",
    "short_data": "数据不足",
    "extra_data": "多余数据",
    "unknown_item": "未知数据项",
    "bad_value": "数值无效",
    "out_of_range": "超出范围",
    "ambiguous": "版本不确定",
    "encrypted": "密文",
}
CAVEATS = {
    "secondary_side": Words("secondary side: the ratios are not known", "二次侧值：变比未知"),
    "sign_unknown": Words("sign unknown: the direction was not read", "方向未知：未读到功率方向"),
    "unconfirmed_layout": Words("layout not confirmed: it has one source", "格式未经证实：仅有一个来源"),
    "request_uncertain": Words(
        "request uncertain: it may be the reply to another", "对应请求不确定：可能是对另一请求的应答"
    ),
}
"""An item's, in the order of their bits. A line has room only for the words before the colon."""
UNITS_ZH = {
    "yuan": "元",
    "li": "厘",
    "kWh|li": "kWh 或厘",
    "kWh|yuan": "kWh 或元",
    "min|h": "分钟或小时",
    "B": "字节",
    "min": "分钟",
    "h": "小时",
    "d": "天",
    "s": "秒",
}


def problem_words(code: str, lang: Lang) -> str:
    return PROBLEMS_ZH.get(code, code) if lang == "zh" else code


def unit_words(unit: str, lang: Lang) -> str:
    return UNITS_ZH.get(unit, unit.replace("|", " 或 ")) if lang == "zh" else unit.replace("|", " or ")
