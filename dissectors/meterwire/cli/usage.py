"""Click's own words in Chinese.

Click asks gettext for them, which follows the environment and not --lang, and wants a compiled catalogue. So its
modules are given these functions in gettext's place.
"""

from importlib import import_module

from meterwire.cli import terminal

_CHINESE = {
    "Usage:": "用法：",
    "Usage: ": "用法：",
    "Options": "选项",
    "Commands": "命令",
    "Aborted!": "已中止。",
    "required": "必填",
    "default: {default}": "默认：{default}",
    "Show this message and exit.": "显示本帮助。",
    "Show the version and exit.": "显示版本号。",
    "Try '{command} {option}' for help.": "可用 '{command} {option}' 查看帮助。",
    "Error: {message}": "错误：{message}",
    "Missing command.": "缺少命令",
    "Missing argument": "缺少参数",
    "Missing option": "缺少选项",
    "No such command {name!r}.": "没有 {name!r} 这个命令。",
    "No such option {name!r}.": "没有 {name!r} 这个选项。",
    "No such option: {name}": "没有 {name} 这个选项。",
    "Did you mean {possibility}?": "是否想用 {possibility}？",
    "(Did you mean one of: {possibilities}?)": "是否想用其中之一：{possibilities}？",
    "(Possible options: {possibilities})": "是否想用其中之一：{possibilities}？",
    "Invalid value for {param_hint}: {message}": "{param_hint} 的值无效：{message}",
    "Invalid value: {message}": "值无效：{message}",
    "{value!r} is not {choice}.": "{value!r} 不是 {choice}。",
    "{value!r} is not one of {choices}.": "{value!r} 不是以下之一：{choices}。",
    "{value!r} is not a valid {number_type}.": "{value!r} 不是有效的数。",
    "{value} is not in the range {range}.": "{value} 不在 {range} 范围内。",
    "{name} {filename!r} is a file.": "{filename!r} 是文件，不是文件夹。",
    "{name} {filename!r} is a directory.": "{filename!r} 是文件夹，不是文件。",
    "{name} {filename!r} does not exist.": "{filename!r} 不存在。",
    "Option {name!r} does not take a value.": "选项 {name!r} 不接受取值。",
    "Option {name!r} requires an argument.": "选项 {name!r} 须给出取值。",
    "Got unexpected extra argument ({args})": "多余的参数：{args}",
    "Got unexpected extra arguments ({args})": "多余的参数：{args}",
}
_PLACEHOLDERS = {"[OPTIONS]": "[选项]", "COMMAND": "命令", "[ARGS]...": "[参数]..."}


def _gettext(text: str) -> str:
    return terminal.said(text, _CHINESE.get(text, text))


def _ngettext(one: str, several: str, count: int) -> str:
    return _gettext(one if count == 1 else several)


def translate_click() -> None:
    for name in ("core", "decorators", "exceptions", "formatting", "parser", "types"):
        vars(import_module(f"click.{name}")).update(_=_gettext, ngettext=_ngettext)


def translated(pieces: str) -> str:
    """The placeholders of a usage line."""
    return " ".join(terminal.said(piece, _PLACEHOLDERS.get(piece, piece)) for piece in pieces.split())
