"""What the report and the page of `view` are both made from."""

import json
from importlib.resources import files

import jinja2
from markupsafe import Markup

from meterwire._words import Lang, Words, printable

LONGEST_TEXT = 400

_FRAME_WORDS = {
    "wire": Words("On the wire", "线上字节"),
    "plain": Words("Less 33H", "减 33H"),
    "joined": Words("Joined from several frames", "由多帧拼接"),
    "carries": Words("Carries", "内含"),
    "copy": Words("Copy", "复制"),
    "copied": Words("Copied: {0}", "已复制：{0}"),
    "notCopied": Words("The browser does not allow copying.", "浏览器不允许复制。"),
}


def asset(*names: str, package: str = __package__) -> Markup:
    return Markup("\n".join(files(package).joinpath(name).read_text("utf-8") for name in names))


def script_json(value: object) -> Markup:
    """With no `<`, nothing in it can end the script element."""
    return Markup(json.dumps(value, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c"))


def shown(text: str) -> str:
    text = printable(text)
    return text if len(text) <= LONGEST_TEXT else text[:LONGEST_TEXT] + "…"


def templates(package: str, lang: Lang) -> jinja2.Environment:
    """In a template, `t(en, zh)` and `words | say` choose the language."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(package, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    frame_words = script_json({key: words.say(lang) for key, words in _FRAME_WORDS.items()})
    environment.globals.update(t=lambda en, zh: Words(en, zh).say(lang), frame_words=frame_words)
    environment.filters.update(say=lambda words: words.say(lang), shown=shown, number="{:,}".format)
    return environment
