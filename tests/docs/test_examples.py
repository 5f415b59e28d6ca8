"""The manual's examples run, in a folder that has the samples, and in the language of their page.

Each `$ meterwire ...` or `$ tshark -r ...` of a `console` block must print what stands under it, where a line of `...`
stands for any lines. It must succeed, unless `$ echo $?` follows with another status. The `python` blocks of a page run
as one program. A block whose first line is `# NAME.SUFFIX` is saved under that name instead.

In the guide, each line of an `sh` block must succeed too. Elsewhere `sh` and `py` mark what may need a port, rights or
the user's own file.
"""

import re
import shlex
import shutil
import subprocess
import sys
from contextlib import closing

import pytest

from support.cli import run
from support.manual import GUIDE, PAGES, name
from support.reference import ROOT
from support.tshark import Tshark

_STEP = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)(?:\$ echo \$\?\n(\d+)\n)?", re.M)


def blocks(page):
    kinds = "console|python|toml|log" + "|sh" * page.is_relative_to(GUIDE)
    return re.findall(rf"^```({kinds})\n(.*?)^```$", page.read_text("utf-8"), re.M | re.S)


def pattern(expected):
    return "".join("(?:.*\n)*" if line.strip() == "..." else re.escape(line) + "\n" for line in expected.splitlines())


def execute(command, page, folder):
    """The exit status, and all that was printed."""
    program, *arguments = shlex.split(command, comments=True)
    if program == "tshark":
        assert arguments[0] == "-r"
        with closing(Tshark((ROOT / "wireshark/meterwire.lua").read_text("utf-8"))) as tshark:
            return 0, tshark.run((folder / arguments[1]).read_bytes(), *arguments[2:])
    assert program == "meterwire"
    is_chinese = page.parent.name == "zh" or page.stem.endswith(".zh")
    done = run(*arguments, cwd=folder, env={"LC_ALL": "zh_CN.UTF-8", "PYTHONIOENCODING": "utf-8"} if is_chinese else {})
    return done.returncode, done.out + done.err


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=name)
def test_the_examples_do_what_the_page_says(page, tmp_path):
    shutil.copytree(ROOT / "captures", tmp_path / "captures")
    program = ""
    for kind, text in blocks(page):
        if saved := re.match(r"# ([\w-]+\.\w+)\n", text):
            (tmp_path / saved[1]).write_text(text, "utf-8")
        elif kind == "python":
            program += text
        elif kind == "sh":
            for command in text.splitlines():
                status, printed = execute(command, page, tmp_path)
                assert status == 0, printed
        elif kind == "console":
            assert text.startswith("$ ")
            for command, expected, expected_status in _STEP.findall(text):
                status, printed = execute(command, page, tmp_path)
                assert status == int(expected_status or 0), printed
                assert re.fullmatch(pattern(expected), printed.rstrip("\n") + "\n" * bool(printed)), printed
    if program:
        command = [sys.executable, "-X", "utf8", "-c", program]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
        assert done.returncode == 0, done.stderr.decode()


@pytest.mark.parametrize("page", sorted(GUIDE.glob("*.md")), ids=name)
def test_the_chinese_guide_has_the_same_steps(page):
    def steps(page):
        """Without the arguments of `describe`, which may be words of the page's language."""
        step = r"^(?:#+ |(?:\$ )?(?:meterwire describe|(?:meterwire|tshark) [ -~]+$))"
        return re.findall(step, page.read_text("utf-8"), re.M)

    assert steps(GUIDE / "zh" / page.name) == steps(page)
