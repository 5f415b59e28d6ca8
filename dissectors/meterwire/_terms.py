"""The Chinese for codes and units, which programs get in English alone."""

from meterwire._words import Lang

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
