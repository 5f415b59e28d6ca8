import tempfile

import pytest

from meterwire.lua.plugin import generate
from support.tshark import AS_NOBODY, NOBODY, Tshark


@pytest.fixture(scope="session")
def plugin():
    return generate()


@pytest.fixture(scope="session")
def tshark(plugin):
    runner = Tshark(plugin)
    yield runner
    runner.close()


@pytest.fixture
def pyshark_options(tshark, monkeypatch):
    """Make pyshark's tshark as homeless and unprivileged as that of the other tests."""
    monkeypatch.setenv("HOME", str(tshark.home))
    monkeypatch.setattr(tempfile, "tempdir", str(tshark.home))
    if not AS_NOBODY:
        return {}
    become = f"setpriv --reuid={NOBODY} --regid={NOBODY} --clear-groups"
    wrapper = tshark.home / "tshark"  # pyshark takes only the folder from a path
    wrapper.write_text(f'#!/bin/sh\nchmod -R a+rX "$HOME"\nexec {become} {tshark.program} "$@"\n')
    wrapper.chmod(0o755)
    return {"tshark_path": str(wrapper)}
