"""Imports run one way, as docs/internals/architecture.md says."""

import ast
import re

from support.reference import ROOT

PACKAGE = ROOT / "dissectors" / "meterwire"
NATIVE = ROOT / "cext"
NATIVE_FILES = sorted(NATIVE.rglob("*.p[xy][dix]"))
NATIVE_LINE = ["output", "analysis", "capture", "logs", "protocols", "decode", "framing", "model", "base"]
ANYONE = {"_wording", "_words", "_pickling", "_records", "_replacing", "_terms", "_times", "__version__"}
LINE = ["cli", "sharing", "building", "output", "analysis", "sources", "_native", "protocols", "layout"]
ALLOWED = {part: set(LINE[place:]) for place, part in enumerate(LINE)} | {
    "lua": {"lua", "protocols", "layout"},
    "layers": {"layers", "_native", "protocols", "layout"},
}
ALLOWED["cli"].add("lua")
ALLOWED["building"].add("layers")
EXCEPTIONS = {("frames.pyx", "layers")}  # Frame.to_scapy, when it is called


def parts_imported(path):
    text = path.read_text("utf-8")
    if path.suffix != ".py":
        modules = re.findall(r"^\s*from (meterwire\S*) c?import (\w*)", text, re.M)
        return {f"{module}.{name}".split(".")[1] for module, name in modules}
    names = []
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            names += [".".join(filter(None, [getattr(node, "module", ""), alias.name])) for alias in node.names]
    return {name.split(".")[1] for name in names if name.startswith("meterwire.")}


def test_no_module_imports_against_the_line():
    files = [(part, path) for part in ALLOWED for path in (PACKAGE / part).rglob("*.py")]
    files += [("_native", path) for path in NATIVE_FILES]
    found = {(path.name, other) for part, path in files for other in parts_imported(path) - ALLOWED[part] - ANYONE}
    assert found == EXCEPTIONS


def test_every_part_of_the_package_has_a_place():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(ALLOWED)


def test_no_native_folder_imports_against_the_line():
    assert {path.name for path in NATIVE.iterdir() if path.is_dir()} == set(NATIVE_LINE)
    for path in NATIVE_FILES:
        own = path.relative_to(NATIVE).parts[0]
        used = set(re.findall(r"^\s*from meterwire\._native\.(\w+)", path.read_text("utf-8"), re.M))
        assert used <= set(NATIVE_LINE[NATIVE_LINE.index(own) :]), path
        assert own == "protocols" or "protocols" not in used, f"{path} must ask a protocol through the seam"


def test_every_native_part_is_included_once():
    included = [
        path.parent / name
        for path in NATIVE_FILES
        for name in re.findall(r'^include "(.*)"', path.read_text("utf-8"), re.M)
    ]
    assert sorted(included) == [path for path in NATIVE_FILES if path.suffix == ".pxi"]
