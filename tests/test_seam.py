"""Code outside a protocol's folders never names a protocol, so a new one needs only its folders and its line."""

import ast
import re

import pytest

from meterwire.protocols.interface import Knowledge, knowledge_of
from meterwire.protocols.registry import PROTOCOLS
from support.reference import ROOT

PACKAGE = ROOT / "dissectors" / "meterwire"
IDS = [protocol.id for protocol in PROTOCOLS]
NAMES = {
    name.lower()
    for protocol in PROTOCOLS
    for name in (protocol.id, protocol.short, *protocol.name, *protocol.aliases, protocol.dissector or protocol.id)
}
IN_A_NAME = re.compile("|".join(re.escape(name) for name in NAMES if name.isidentifier()), re.IGNORECASE)

MAY_NAME = {
    "protocols/registry.py",
    "layers/__init__.py",  # exports the public classes
}


def is_shared(path):
    return not set(path.parts) & set(IDS)


def words_of(node):
    """The names and texts of a node itself, less prose for people."""
    for _, value in ast.iter_fields(node):
        if isinstance(value, str) and (value.lower().strip() in NAMES or not re.search(r"\s|[^\x00-\x7f]", value)):
            yield value


def protocols_named_in_python(source):
    words = (word for node in ast.walk(ast.parse(source)) for word in words_of(node))
    return {word for word in words if word.lower().strip() in NAMES or IN_A_NAME.search(word)}


@pytest.mark.parametrize(
    "source",
    [
        'if frame.protocol == "modbus": pass',
        "from meterwire.protocols.dlt645 import frame",
        "from meterwire.protocols import gdw3761",
        "def _modbus_rows(): pass",
        "tables.DLT645_2007",
        'NAMES = {1: "376.1"}',
        'title = "CJ/T 188"',
    ],
)
def test_the_search_finds_each_way_to_name_a_protocol(source):
    assert protocols_named_in_python(source)


def test_no_shared_python_names_a_protocol():
    paths = [path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py")]
    paths = [path for path in paths if is_shared(path) and path.as_posix() not in MAY_NAME]
    found = {path.as_posix(): protocols_named_in_python((PACKAGE / path).read_text("utf-8")) for path in paths}
    assert len(found) > 50
    assert {path: words for path, words in found.items() if words} == {}


def test_no_shared_lua_names_a_protocol():
    paths = [path for path in PACKAGE.rglob("*.lua") if is_shared(path.relative_to(PACKAGE))]
    code = {path.name: re.sub("--.*", "", path.read_text("utf-8")) for path in paths}
    assert len(code) > 15
    assert [name for name, text in code.items() if IN_A_NAME.search(text)] == []


def test_the_numbers_are_those_of_the_pcapng_tag():
    row = re.search(r"\| Protocol: 0 none, (.*) \|", (ROOT / "cext/capture/pcapng.md").read_text("utf-8"))[1]
    assert row == ", ".join(f"{protocol.number} `{protocol.id}`" for protocol in PROTOCOLS)
    assert [protocol.number for protocol in PROTOCOLS] == list(range(1, len(PROTOCOLS) + 1))


@pytest.mark.parametrize("id", IDS)
def test_a_protocol_overrides_only_what_the_interface_has(id):
    assert {name for name in dir(knowledge_of(id)) if not name.startswith("_")} <= set(dir(Knowledge))


def protocols_named_in_cython(source):
    code = re.sub(r'""".*?"""|#[^\n]*|"[^"\n]* [^"\n]*"', "", source, flags=re.S)
    return set(IN_A_NAME.findall(code)) | set(re.findall(r"protocol_number\(\"|\.protocol [<>=!]=? \d", code))


@pytest.mark.parametrize(
    "source",
    [
        "if record.span.protocol == MODBUS:",
        "if span.protocol > 3:",
        "from meterwire._native.protocols.gdw3761.header cimport AFN_AT",
        'cdef Protocol ours = protocol_number("new")',
    ],
)
def test_the_search_finds_each_way_to_name_a_protocol_in_cython(source):
    assert protocols_named_in_cython(source)


def test_no_shared_native_code_names_a_protocol_or_reads_a_frame_by_offset():
    paths = [path for path in (ROOT / "cext").rglob("*.p[xy][dix]") if is_shared(path.relative_to(ROOT))]
    sources = {path.relative_to(ROOT).as_posix(): path.read_text("utf-8") for path in paths}
    assert len(sources) > 50
    assert {path: words for path, source in sources.items() if (words := protocols_named_in_cython(source))} == {}
    judging = [path for path in sources if path.startswith(("cext/analysis", "cext/output"))]
    assert [path for path in judging if re.search(r"span\.data\[(?!:)", sources[path])] == [
        "cext/analysis/stats/damage.pxi"  # skipped bytes, which are no frame
    ]
