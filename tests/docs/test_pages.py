"""The manual hangs together: its links, its index, its generated pages and the names that it gives."""

import re

import pytest

import meterwire
from meterwire.cli import COMMANDS
from support.cli import run
from support.manual import MANUAL, PAGES, name
from support.reference import ROOT


def prose(page):
    return re.sub(r"^```.*?^```$", "", page.read_text("utf-8"), flags=re.M | re.S)


def links(page):
    """Each as the file and the anchor."""
    targets = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in targets]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_to_files_and_headings(page):
    assert [(to, at) for to, at in links(page) if not to.exists() or (at and at not in anchors(to))] == []


def test_no_link_is_dead_in_the_stand_alone_build(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(ROOT / "tools")
    import standalone

    standalone.copy_manual(tmp_path)
    targets = [to for page in tmp_path.rglob("*.md") for to, _ in links(page)]
    assert tmp_path.resolve() / "cext/framing/README.md" in targets
    assert [to for to in targets if not to.exists()] == []


def test_the_pages_that_the_code_names_exist():
    folders = ("benchmarks", "cext", "dissectors", "fuzz", "tests", "tools")
    kinds = {".py", ".pyx", ".pxd", ".pxi", ".lua"}
    sources = [path for folder in folders for path in (ROOT / folder).rglob("*") if path.suffix in kinds]
    page = re.compile(r"\b(?:docs|cext|dissectors|fuzz)/[\w/]+\.md")
    named = {found for path in sources for found in page.findall(path.read_text("utf-8"))}
    assert len(named) > 20
    assert sorted(found for found in named if not (ROOT / found).exists()) == []


def test_the_index_has_every_page():
    index = ROOT / "docs/README.md"
    assert set(MANUAL) - {to for to, _ in links(index)} == {index}


def test_the_coverage_page_is_up_to_date(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    import coverage_page

    written = (ROOT / "docs/reference/coverage.md").read_text("utf-8")
    assert written == coverage_page.page(), "run python tools/regenerate.py"


@pytest.mark.parametrize("page", ["README.md", "README.zh.md", "docs/reference/commands.md"])
def test_every_command_is_named(page):
    text = (ROOT / page).read_text("utf-8")
    assert [command for command in COMMANDS if not re.search(f"`(meterwire )?{command}[` ]", text)] == []


def test_the_changelog_begins_with_this_version():
    assert re.search("^## (.*)", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.M)[1] == meterwire.__version__


@pytest.mark.parametrize(("lang", "task"), [("en", "Find what went wrong"), ("zh", "排查问题")])
def test_the_help_groups_the_commands_by_task(lang, task):
    text = run("--lang", lang, "--help").out
    groups = dict(re.findall(r"^(\S.*):\n((?:  .*\n)+)", text, re.M))
    assert re.findall(r"^  (\w+)", groups[task], re.M) == ["collection", "stats", "check"]
    assert re.findall(r"^  ([a-z]+)  ", text, re.M) == list(COMMANDS)
    assert not re.search(r"\w\.\.\.$", text, re.M), "a summary is cut short"
