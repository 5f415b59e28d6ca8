"""A folder for each protocol that has a layer, named by its id. What its `__all__` lists is public."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from meterwire.protocols.registry import PROTOCOLS


def load() -> dict[str, Any]:
    """Imports them all, which makes their layers known. Returns what they offer, by name."""
    names = (f"{__name__}.{protocol.id}" for protocol in PROTOCOLS)
    modules = [import_module(name) for name in names if find_spec(name)]
    return {name: getattr(module, name) for module in modules for name in module.__all__}
