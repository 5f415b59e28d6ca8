"""Runs the command line as a user does."""

import json
import os
import subprocess
import sys
from decimal import Decimal

COMMAND = [sys.executable, "-m", "meterwire"]
UTF8 = {"LC_ALL": "C.UTF-8"} | ({"PYTHONIOENCODING": "utf-8"} if sys.platform == "win32" else {})


def run(*arguments, stdin=b"", env=None, cwd=None):
    """The finished process, with `out` and `err` as text. No run may end in a traceback."""
    environment = {**os.environ, **UTF8, **(env or {})}
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], input=stdin, capture_output=True, env=environment, cwd=cwd, check=False
    )
    encoding = environment.get("PYTHONIOENCODING", "utf-8")
    done.out, done.err = (
        data.decode(encoding, "replace").replace(os.linesep, "\n") for data in (done.stdout, done.stderr)
    )
    assert "Traceback" not in done.err, done.err
    return done


def records(*arguments, **options):
    """What `decode -f json` writes."""
    lines = run("decode", "-f", "json", *arguments, **options).stdout.splitlines()
    return [json.loads(line, parse_float=Decimal) for line in lines]
