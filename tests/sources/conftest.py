import pytest

from support.live import Namespace, Wire


@pytest.fixture
def wire(tmp_path):
    made = Wire(tmp_path / "ttyA")
    yield made
    made.unplug()


@pytest.fixture
def second_wire(tmp_path):
    made = Wire(tmp_path / "ttyB")
    yield made
    made.unplug()


@pytest.fixture
def network():
    """The test runs in a namespace of its own."""
    with Namespace() as namespace:
        yield namespace
    namespace.close()
