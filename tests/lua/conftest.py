import pytest

from meterwire.lua.plugin import generate
from support.tshark import Tshark


@pytest.fixture(scope="session")
def plugin():
    return generate()


@pytest.fixture(scope="session")
def tshark(plugin):
    runner = Tshark(plugin)
    yield runner
    runner.close()
