import sys

import click

from meterwire._words import Words
from meterwire.cli import terminal
from meterwire.cli.options import profile_option, text_or_json
from meterwire.cli.terminal import said
from meterwire.output import descriptions
from meterwire.protocols import listing
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.profiles import parse_catalog


@click.command(
    "describe",
    help=said(
        "Look up an item's layout.\n\nGive an id (0C.F129, ERC14, 02010100, C1C, FC03), or English or Chinese words to "
        "search for. With no argument, all items are listed.",
        "查看数据项的格式。\n\n给出标识（0C.F129、ERC14、02010100、C1C、FC03），或要查找的中英文词语。不带参数则列出全部。",
    ),
)
@click.argument("words", nargs=-1, metavar="[ID | WORD...]")
@text_or_json("As text or JSON Lines.", "文本或 JSON Lines。")
@terminal.language_option
@profile_option
def command(words: tuple[str, ...], form: str, profile: tuple[str, ...]) -> None:
    chosen = parse_catalog(profile).profiles
    found, in_full = find(Definitions(tuple(profile for _, profile in reversed(chosen))), words)
    for entry in found:
        if form == "json":
            terminal.write_bytes(f"{descriptions.as_json(entry, layouts=in_full)}\n".encode())
        else:
            print((descriptions.description if in_full else descriptions.summary)(entry, terminal.language()))
    if not found:
        asked = " ".join(words)
        terminal.notify(Words(f"no item has the id or the words {asked!r}", f"没有标识或名称含 {asked!r} 的数据项"))
        sys.exit(1)


def find(definitions: Definitions, words: tuple[str, ...]) -> tuple[list[listing.Listed], bool]:
    """The entries, and whether their layouts are wanted."""
    if not words:
        return list(listing.everything(definitions)), False
    for texts in ([" ".join(words)], words):  # 0C F129 is one id
        ids = [listing.parse_id(text) or "" for text in texts]
        if all(ids) and (found := [entry for id in ids for entry in listing.with_id(definitions, id)]):
            return found, not any("*" in id for id in ids)
    found = listing.with_words(definitions, words)
    return found, len(found) == 1
