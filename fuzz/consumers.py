"""Each way in which records leave the decoder, with what must hold for its output.

Unless `checked`, the output is made and dropped, with as little work in Python as can be.
"""

import csv
import io
import json
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from xml.etree import ElementTree

from meterwire._native.analysis.readings.readings import COLUMNS, Batch, csv_of
from meterwire._native.model.record import Consumer
from meterwire._native.output.frames import Frame, Gatherer, Record
from meterwire._native.output.writers import JsonWriter, LineWriter, TreeWriter
from meterwire._times import CHINA
from meterwire._words import Lang
from meterwire.analysis.check import Audit
from meterwire.analysis.collection import Measure
from meterwire.analysis.readings import readings_consumer
from meterwire.analysis.stats import Survey
from meterwire.output import check, collection
from meterwire.output.background import Background
from meterwire.output.stats import json_parts, text_lines
from meterwire.output.tables import xlsx

_SAMPLE = 64
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_ATTRIBUTES = {
    kind: [name for name in dir(kind) if not name.startswith("_") and not callable(getattr(kind, name))]
    for kind in (Record, Frame)
}


def check_text(text: str) -> None:
    assert not _CONTROL.search(text), f"a control character in {text!r}"


def _once_each(pairs: list[tuple[str, object]]) -> None:
    assert len(dict(pairs)) == len(pairs), f"a key stands twice in {[key for key, _ in pairs]}"


def _refuse(constant: str) -> None:
    raise AssertionError(f"{constant} is not JSON")


_parse = json.JSONDecoder(object_pairs_hook=_once_each, parse_constant=_refuse).decode


def _json(_: Lang, checked: bool) -> Iterator[Consumer]:
    if not checked:
        yield JsonWriter(len)
        return
    out = io.BytesIO()
    with Background.writing(JsonWriter, out.write) as background:
        yield background.consumer
    check_text(out.getvalue().decode())
    for line in out.getvalue().splitlines():
        _parse(line.decode())


def _text(kind: type[LineWriter | TreeWriter], lang: Lang, checked: bool) -> Iterator[Consumer]:
    out = io.BytesIO()
    writer = kind(out.write if checked else len, lang == "zh", CHINA if lang == "zh" else None)
    yield writer
    writer.flush()
    check_text(out.getvalue().decode())


def _line(lang: Lang, checked: bool) -> Iterator[Consumer]:
    yield from _text(LineWriter, lang, checked)


def _attributes(_: Lang, checked: bool) -> Iterator[Consumer]:
    gatherer = Gatherer(lazy=True)
    yield gatherer
    records = gatherer.take_all()[:: 1 if checked else _SAMPLE]
    for record in records:
        for name in _ATTRIBUTES[type(record)]:
            getattr(record, name)
        check_text(repr(record))
        _parse(record.to_json())
        records += [frame for item in getattr(record, "items", ()) for frame in item.frames]


def _tree(lang: Lang, checked: bool) -> Iterator[Consumer]:
    yield from _text(TreeWriter, lang, checked)


def _stats(lang: Lang, checked: bool) -> Iterator[Consumer]:
    survey = Survey()
    if not checked:
        yield survey.consumer
        return
    with Background.consuming(survey.consumer) as background:
        yield background.consumer
    summary = survey.finish()
    summary.timeline()
    _parse("".join(json_parts(summary, 0)))
    if summary.frames:
        check_text("".join(text_lines(summary, 0, lang, whole=True)))


def _collection(lang: Lang, checked: bool) -> Iterator[Consumer]:
    survey = Survey(measure=Measure(() if lang == "en" else ("0D.F81", "0D.F89")), keeps_values=True, keeps_events=True)
    yield survey.consumer
    if not checked:
        return
    survey.finish()
    _parse(b"".join(collection.json_parts(survey.collection)).decode())
    check_text("".join(collection.text_lines(survey.collection, lang)))
    list(survey.collection.values())
    survey.events.rows(lang)


def _check(lang: Lang, checked: bool) -> Iterator[Consumer]:
    audit = Audit()
    yield audit.consumer
    if not checked:
        return
    verdict = audit.finish()
    _parse("".join(check.json_parts(verdict)))
    check_text("".join(check.text_lines(verdict, lang, whole=True)))
    ElementTree.fromstring(check.junit(verdict, lang))


def _check_batch(batch: Batch) -> None:
    text = csv_of(batch, b"\n").decode()
    check_text(text)
    assert [len(row) for row in csv.reader(io.StringIO(text))] == [len(COLUMNS)] * len(batch.rows())
    batch.columns()
    batch.dictionaries()


def _readings(_: Lang, checked: bool) -> Iterator[Consumer]:
    readings = readings_consumer(_check_batch if checked else lambda batch: csv_of(batch, b"\n"), batch_size=64)
    yield readings
    readings.finish()


def _workbook(_: Lang, checked: bool) -> Iterator[Consumer]:
    out = io.BytesIO()
    with xlsx.writing(out) as take:
        readings = readings_consumer(take, batch_size=1024)
        yield readings
        readings.finish()
    if checked:
        ElementTree.fromstring(zipfile.ZipFile(out).read("xl/worksheets/sheet1.xml"))


CONSUMERS: list[Callable] = [
    contextmanager(each)
    for each in (_json, _line, _attributes, _tree, _stats, _readings, _collection, _check, _workbook)
]


def consumer(choice: int, checked: bool):
    """A context that gives a consumer, and checks its output at the end."""
    return CONSUMERS[choice % len(CONSUMERS)](("en", "zh")[choice // len(CONSUMERS) % 2], checked)
