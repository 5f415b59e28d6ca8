"""The work of `convert`, between the reading of its inputs and the opening of its output."""

import csv
import datetime
import io
import os
import shutil
import tempfile
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple, cast

from meterwire._native.capture.packets import Cut
from meterwire._native.decode.compiler import Tables
from meterwire._native.decode.decoder import Decoder
from meterwire._native.decode.selection import Selection
from meterwire._native.output.frames import Collector, Frame, Record, SpanForwarder, Witness, span_of
from meterwire._words import Lang, MeterwireError, Notify, Words
from meterwire.output.conversion import Conversion
from meterwire.output.files import keep_older, refuse_stranger, whole_file
from meterwire.output.pcapng import CONVERTED, interface_block, section
from meterwire.sharing.anonymizer import Anonymizer
from meterwire.sharing.needs import Needs
from meterwire.sharing.pseudonyms import Pseudonyms
from meterwire.sources import Reading

_HEADINGS = ("kind", "original", "replacement")


class Wishes(NamedTuple):
    output: Path
    packets: bool = False
    anonymize: bool = False
    key: str | None = None
    table: Path | None = None
    """For the list of what was replaced."""
    date: datetime.date | None = None
    timezone: datetime.tzinfo | None = None


@contextmanager
def spool_beside(output: Path) -> Iterator[BinaryIO]:
    """A temporary file where the output will be, since the system's own folder may be small."""
    is_file = str(output) != "-" and (output.is_file() or not output.exists()) and not str(output).startswith("/dev/")
    folder = output.parent if is_file and output.parent.is_dir() and os.access(output.parent, os.W_OK) else None
    with tempfile.TemporaryFile(buffering=1 << 20, dir=folder) as spool:
        yield cast(BinaryIO, spool)


class Converter:
    """Within `outputs`, read the inputs into `decoder`, with `cut`, and call `drain` after each block."""

    def __init__(self, spool: BinaryIO, wishes: Wishes, tables: Tables, selection: Selection, notify: Notify) -> None:
        if not wishes.anonymize and (wishes.key is not None or wishes.table):
            raise MeterwireError("--key and --map go with --anonymize", "--key 和 --map 须与 --anonymize 同用")
        if wishes.key == "":
            raise MeterwireError("the key is empty", "密钥为空")
        if wishes.table and os.path.realpath(wishes.table) == os.path.realpath(wishes.output):
            raise MeterwireError("the map needs a file of its own", "对照表须另存为一个文件")
        self._wishes, self._tables = wishes, tables
        pseudonyms = Pseudonyms(wishes.key, listing=bool(wishes.table)) if wishes.anonymize else None
        self._anonymizer = Anonymizer(pseudonyms, tables) if pseudonyms else None
        self.cut = Cut(spool, pseudonyms) if wishes.packets else None
        self._needs = Needs(self.cut) if self.cut else None
        self._conversion = None if wishes.packets else Conversion(spool, wishes.date, wishes.timezone)
        self._collector = Collector()
        self._collector.drain = self.drain
        self._admitted = self._left_out = self._not_in_packets = 0
        self._notify = notify
        self._is_plain = not wishes.packets and not wishes.anonymize
        if self._is_plain:
            self.decoder = Decoder(SpanForwarder(self._collector), tables, selection, notify)
        else:
            listener = self._take_packets if wishes.packets else self._take_anonymous
            self.decoder = Decoder(Witness(listener, selection), tables, Selection(), notify)

    @property
    def admitted(self) -> int:
        """The frames that passed the filters."""
        return self.decoder.admitted if self._is_plain else self._admitted

    def drain(self) -> None:
        if self._conversion:
            self._conversion.add(self._collector.spans)
            self._collector.spans.clear()

    def _take_anonymous(self, record: Record, _stream: int, _wakeup: int, admitted: bool) -> None:
        if admitted:
            assert self._anonymizer and self._conversion
            span, names = span_of(record), self._anonymizer.pseudonyms
            self._admitted += span.kind == "frame"
            data, draft = self._anonymizer.anonymous(record)
            place = self._conversion.add_one(span, data, names.ends(span.name, span.src, span.dst))
            if draft:
                draft.rewrite = partial(self._conversion.rewrite, place)

    def _take_packets(self, record: Record, stream: int, wakeup: int, admitted: bool) -> None:
        assert self.cut and self._needs
        is_frame = isinstance(record, Frame)
        found = (
            self.cut.take(stream, record.packet or 0, record.raw, wakeup) if is_frame or record.type == "echo" else None
        )
        if isinstance(record, Frame):
            self._admitted += admitted
            self._left_out += not admitted
            self._not_in_packets += admitted and not found
            if found:
                self._needs.add(record, stream, found[0], admitted)
        elif found and admitted:
            self.cut.keep(found[0])
        if self._anonymizer and (found or record.type == "skipped"):
            data, draft = self._anonymizer.anonymous(record)
            if found:
                self.cut.put(found[1], data)
            if found and draft:
                draft.rewrite = partial(self.cut.put, found[1])

    @contextmanager
    def outputs(self, inputs: Sequence[object], lang: Lang) -> Iterator[None]:
        """They are opened now, so that a fault shows early, and written if the block ends well."""
        output, table = self._wishes.output, self._wishes.table
        with whole_file(output, inputs) as file:
            with whole_file(table, inputs) if table else nullcontext() as table_file:
                refuse_stranger(output, inputs, ".pcapng", CONVERTED)
                if table:
                    refuse_stranger(table, inputs, ".csv", ",".join(_HEADINGS).encode())
                yield
                if table and self.cut and self._left_out:
                    self._write_and_prune_table(file, lang)
                else:
                    self._write(file, lang)
                if table and table_file:
                    self._keep_older_if_empty(table)
                    self._write_table(table_file)
            self._keep_older_if_empty(output)

    def _keep_older_if_empty(self, path: Path) -> None:
        """Leaves the innermost `whole_file`, so each file must ask within its own."""
        if not self.admitted:
            keep_older(path, self._notify)

    def _write(self, file: BinaryIO, lang: Lang) -> None:
        if self._conversion:
            self._conversion.write(file, lang)
        elif self.cut and self.cut.packets:
            file.write(section())
            for link_type, name, digits in self.cut.interfaces:
                file.write(interface_block(link_type, name.rstrip(b"\0").decode("utf-8", "replace"), digits))
            self.cut.write_blocks(file)
        else:
            raise MeterwireError(
                "--packets is for a network capture, and the input has no TCP or UDP packets: leave it out",
                "--packets 只用于网络抓包，而输入中没有 TCP 或 UDP 数据包：请去掉此选项",
            )

    def _write_and_prune_table(self, file: BinaryIO, lang: Lang) -> None:
        """Every packet was made anonymous, since it might be needed. A second pass finds the names in those kept."""
        with spool_beside(self._wishes.output) as written, spool_beside(self._wishes.output) as spool:
            self._write(written, lang)
            written.seek(0)
            shutil.copyfileobj(written, file)
            written.seek(0)
            again = Converter(spool, self._wishes._replace(key=None), self._tables, Selection(), lambda _: None)
            deque(Reading([written], again.decoder, cut=again.cut, notify=lambda _: None), 0)
        assert self._anonymizer and again._anonymizer
        names, kept = self._anonymizer.pseudonyms, again._anonymizer.pseudonyms.table
        names.table = {(kind, old): new for (kind, old), new in names.table.items() if (kind, new) in kept}

    def _write_table(self, file: BinaryIO) -> None:
        assert self._anonymizer
        text = io.StringIO()
        rows = (
            (kind, old, new) for (kind, old), new in sorted(self._anonymizer.pseudonyms.table.items()) if old != new
        )
        csv.writer(text).writerows([_HEADINGS, *map(_as_text, rows)])
        file.write(text.getvalue().encode("utf-8-sig", "replace"))

    def remarks(self) -> list[Words]:
        """When all is written."""
        found = self._conversion.assumptions() if self._conversion else []
        if count := self._not_in_packets:
            found.append(
                Words(
                    f"{count:,} frames are left out, since they did not come in network packets",
                    f"{count:,} 帧不是来自网络数据包，已略去",
                )
            )
        if self._anonymizer:
            if count := self._anonymizer.unexplained:
                found.append(
                    Words(
                        f"{count:,} bytes that no definition explains were blanked",
                        f"{count:,} 字节没有定义可以解释，已抹去",
                    )
                )
            found.append(Words("anonymized; times and measured values stay", "已脱敏；时间和测量值保持不变"))
        return found


def _as_text(row: tuple[str, ...]) -> list[str]:
    """A name from a log must not be a formula in a spreadsheet."""
    return ["'" * cell.startswith(("=", "+", "-", "@")) + cell for cell in row]
