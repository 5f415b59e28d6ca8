"""The manual's examples run, in a folder that has the samples.

Each `$ meterwire ...` of a `console` block must print what stands under it, where a line of `...` stands for any lines.
The `python` blocks of a page run as one program. A `python` or `toml` block whose first line is `# NAME.py` or
`# NAME.toml` is saved under that name instead. A block that needs a port, rights or the user's own file is marked
`sh` or `py`; of those, only the commands that need no more than the samples are run.
"""

import re
import shlex
import shutil
import subprocess
import sys

import pytest

from support.cli import run
from support.reference import ROOT

PAGES = sorted([*ROOT.glob("README*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("captures/*.md")])


def blocks(page):
    return re.findall(r"^```(console|python|toml)\n(.*?)^```$", page.read_text("utf-8"), re.M | re.S)


def pattern(expected):
    return "".join("(?:.*\n)*" if line.strip() == "..." else re.escape(line) + "\n" for line in expected.splitlines())


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_examples_do_what_the_page_says(page, tmp_path):
    shutil.copytree(ROOT / "captures", tmp_path / "captures")
    program = ""
    for kind, text in blocks(page):
        if saved := re.match(r"# ([\w-]+\.(?:py|toml))\n", text):
            (tmp_path / saved[1]).write_text(text, "utf-8")
        elif kind == "python":
            program += text
        elif kind == "console":
            assert text.startswith("$ meterwire ")
            for command, expected in re.findall(r"^\$ meterwire (.*)\n((?:(?!\$ ).*\n)*)", text, re.M):
                done = run(*shlex.split(command, comments=True), cwd=tmp_path)
                assert done.returncode == 0, done.err
                assert re.fullmatch(
                    pattern(expected), (done.out + done.err).rstrip("\n") + "\n" * bool(done.out + done.err)
                ), done.out
    done = subprocess.run([sys.executable, "-X", "utf8", "-c", program], cwd=tmp_path, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr.decode()


def test_the_commands_that_show_no_output_succeed(tmp_path):
    shutil.copytree(ROOT / "captures", tmp_path / "captures")
    text = "".join(page.read_text("utf-8") for page in PAGES)
    lines = re.findall(r"^meterwire ((?:\w+ captures/|describe |decode 68 ).*)$", text, re.M)
    commands = {tuple(shlex.split(line, comments=True)) for line in lines}
    assert len(commands) > 5
    assert [command for command in commands if run(*command, cwd=tmp_path).returncode] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_coverage_page_is_up_to_date(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    import coverage_page

    assert (ROOT / "docs/reference/coverage.md").read_text("utf-8") == coverage_page.page(), (
        "run python tools/regenerate.py"
    )
