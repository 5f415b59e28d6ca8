"""What the page may ask for. Each `do_` method takes the members of a JSON object, and returns one."""

import re
from collections.abc import Iterable
from itertools import accumulate, islice
from pathlib import Path
from typing import Any

from meterwire._native.output.frames import Frame
from meterwire._times import CHINA
from meterwire._words import MeterwireError, Words, printable
from meterwire.analysis.differences import differences
from meterwire.building.repair import bytes_of, repair
from meterwire.cli import terminal
from meterwire.cli.describe import find
from meterwire.cli.terminal import said
from meterwire.cli.view.frame_list import PAGE
from meterwire.cli.view.settings import Fields
from meterwire.cli.view.workspace import Workspace
from meterwire.layout import Body
from meterwire.output import descriptions
from meterwire.output.differences import side_hex, side_text
from meterwire.output.layouts import Describer, LayoutRow
from meterwire.output.report.frames import FrameViews
from meterwire.output.report.secrets import may_betray
from meterwire.protocols import listing
from meterwire.protocols.interface import knowledge_of
from meterwire.protocols.registry import BY_ID
from meterwire.sources import Pasted, kinds
from meterwire.sources.one_frame import one_frame
from meterwire.sources.records import records_of

MOST_PASTED = 100
MOST_ITEMS = 200

Answer = dict[str, Any]


class Actions:
    def __init__(self, workspace: Workspace, files: dict[str, Path]) -> None:
        self._workspace, self._files = workspace, files

    def remember(self, path: Path) -> str:
        """The id by which the page may name a file."""
        self._files[path.parent.name] = path
        return path.parent.name

    @property
    def _views(self) -> FrameViews:
        workspace = self._workspace
        return FrameViews(terminal.language(), workspace.setup.choices.timezone or CHINA, workspace.show_secrets)

    def _said(self, messages: Iterable[Words]) -> list[str]:
        return [printable(self._workspace.without_folder(words.say(terminal.language()))) for words in messages]

    # Settings and files

    def do_choose(self, fields: Fields, lang: str, secrets: bool) -> Answer:
        self._workspace.choose(fields)
        self._workspace.show_secrets = secrets is True
        terminal.set_language("zh" if lang == "zh" else "en")
        return {}

    def do_open(self, ids: list[str]) -> Answer:
        self._workspace.open([self._files.pop(id) for id in ids])
        return {}

    def do_overview(self) -> Answer:
        made = self._workspace.overview()
        return {"ready": made.path is not None, "messages": [] if made.path else made.messages}

    def do_save(self, kind: str, filters: Fields) -> Answer:
        """A cut has the frames of the list; the others are of the whole input."""
        workspace = self._workspace
        if kind == "cut":
            packets = ["--packets"] * all(map(_is_network_capture, workspace.setup.inputs))
            made = workspace.make(["convert", "--anonymize", *packets], "anonymised.pcapng", filters)
        elif kind == "workbook":
            made = workspace.make(["collection"], "collection.xlsx", {})
        else:
            made = workspace.make(["report", *["--show-secrets"] * workspace.show_secrets], "report.html", {})
        return {"id": made.path and self.remember(made.path), "messages": made.messages}

    # Pasted text

    def do_paste(self, text: str) -> Answer:
        setup, messages = self._workspace.setup, list[Words]()
        date, zone = setup.choices.date, setup.choices.timezone
        found = records_of([Pasted(text)], setup.tables, messages.append, all_records=True, date=date, timezone=zone)
        records = list(islice(found, MOST_PASTED + 1))
        frames = [record for record in records[:MOST_PASTED] if isinstance(record, Frame)]
        if len(records) > MOST_PASTED:
            messages.append(Words("Only the start is shown: open it as a file.", "只显示了开头部分：请作为文件打开。"))
        if frames and (skipped := sum(record.length for record in records if record.type == "skipped")):
            messages.append(Words(f"Bytes that are no frame: {skipped:,}.", f"不属于报文的字节：{skipped:,} 个。"))
        if not frames:
            messages.append(Words("No frame found.", "未找到报文。"))
        return {
            "frames": [self._views.view(frame) | {"n": frame.n, "repair": self._repair(frame)} for frame in frames],
            "repair": None if frames else self._repair(text),
            "messages": self._said(messages),
        }

    def _repair(self, faulty: Frame | str) -> Answer | None:
        if isinstance(faulty, Frame) and not faulty.problems:
            return None
        try:
            data, protocol = (bytes_of(faulty), None) if isinstance(faulty, str) else (faulty.raw, faulty.protocol)
            repaired = repair(data, self._workspace.setup.tables, protocol)
        except MeterwireError:
            return None
        changes = self._said(change.words for change in repaired.changes)
        return {"hex": repaired.data.hex(" ").upper(), "changes": changes} if changes else None

    # The frame list

    def do_rows(self, filters: Fields, page: int) -> Answer:
        frames = self._workspace.setup.frames
        numbers = frames.numbers(self._workspace.filtered(filters))
        found = frames.frames(list(numbers[page * PAGE : (page + 1) * PAGE]))
        rows = [self._views.line(frame) | {"replies": replies} for frame, replies in found]
        messages = self._said(frames.warnings)
        return {"rows": rows, "size": PAGE, "shown": len(numbers), "total": frames.count, "messages": messages}

    def do_frame(self, n: int, filters: Fields) -> Answer:
        frame, replies = self._numbered(n)
        place = self._workspace.setup.frames.place(self._workspace.filtered(filters), n)
        return self._views.view(frame) | {"n": n, "request": frame.request, "replies": replies, "place": place}

    def _numbered(self, n: int) -> tuple[Frame, list[int]]:
        if not (found := self._workspace.setup.frames.frames([n] if 0 < n < 1 << 63 else [])):
            raise MeterwireError(f"the open input has no frame {n}", f"已打开的输入中没有第 {n} 帧")
        return found[0]

    # Building and comparing

    def do_items(self, words: str) -> Answer:
        found, _ = find(self._workspace.setup.catalog.definitions(), tuple(words.split()))
        items = [
            {
                "id": entry.id,
                "protocol": entry.protocol,
                "short": BY_ID[entry.protocol].short,
                "name": printable(Words(entry.items[0].en, entry.items[0].zh).say(terminal.language())),
                "example": entry.id.replace("xx", "01"),
            }
            for entry in found[:MOST_ITEMS]
        ]
        return {"items": items, "total": len(found)}

    def do_form(self, id: str, protocol: str, up: bool) -> Answer:
        found = listing.with_id(self._workspace.setup.catalog.definitions(), listing.parse_id(id) or "?")
        if not (entry := next((entry for entry in found if entry.protocol == protocol and entry.items), None)):
            raise MeterwireError(f"no item has the id {id!r}", f"没有标识为 {id!r} 的数据项")
        body = entry.items[0].up if up else entry.items[0].down
        return {
            "rows": None if body is None else _form_rows(body),
            "has_points": knowledge_of(protocol).has_points,
            "description": descriptions.description(entry, terminal.language()),
        }

    def do_build(self, id: str, fields: list[tuple[str, str]], up: bool, protocol: str, **route: str) -> Answer:
        from meterwire.building.items import build_item

        messages, given = list[Words](), {key: route.get(key) or None for key in ("device", "pn", "via")}
        data = build_item(id, fields, self._workspace.setup.catalog, messages.append, up=up, protocol=protocol, **given)
        text = data.hex(" ").upper()
        return self.do_paste(text) | {"hex": text, "messages": self._said(messages)}

    def do_compare(self, a: str, b: str) -> Answer:
        lang, frames = terminal.language(), [self._one_frame(a, "A"), self._one_frame(b, "B")]
        masked, rows = [said("masked", "已隐藏"), ""], []
        for each in differences(frames[0], frames[1], lang):
            hidden = not self._workspace.show_secrets and may_betray(each, frames)
            sides = [masked if hidden else [side_text(side, lang), side_hex(side)] for side in (each.a, each.b)]
            name = Words(each.name.en, each.name.zh).say(lang)
            rows.append({"path": printable(each.path), "name": name, "sides": sides, "routine": each.routine})
        return {"rows": rows, "frames": [self._views.view(frame) for frame in frames]}

    def _one_frame(self, text: str, name: str) -> Frame:
        if number := re.fullmatch(r"\s*#([0-9]{1,18})\s*", text):
            return self._numbered(int(number[1]))[0]
        return one_frame(Pasted(text), None, name, self._workspace.setup.tables, lambda _: None)


def _form_rows(body: Body) -> list[Answer]:
    """Each field once, though several branches of the layout may have it."""
    rows: dict[str, LayoutRow] = {}
    for row in Describer(terminal.language()).rows(body):
        rows.setdefault(row.path, row._replace(depth=row.path.count(".")))
    order = {path: place for place, path in enumerate(rows)}
    paths = sorted(filter(None, rows), key=lambda path: [order.get(outer, 0) for outer in _outer_paths(path)])
    return [rows[path]._asdict() for path in paths]


def _outer_paths(path: str) -> Iterable[str]:
    return accumulate(path.split("."), "{}.{}".format)


def _is_network_capture(path: Path) -> bool:
    with path.open("rb") as file:
        return kinds.kind_of(file.read(kinds.ENOUGH)) == "capture"
