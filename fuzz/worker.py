"""Fuzzes one target with libFuzzer: worker.py TARGET CPU_SECONDS FINDINGS [libFuzzer's arguments]. run.py starts it.

A sanitizer's report ends the process. An exception does not: the first input that raises it at each place is kept.
"""

import gc
import importlib
import inspect
import itertools
import os
import random
import sys
import time
from pathlib import Path

import atheris
import toml_mutator
from swarm import keep_finding

# For these targets, Python's branches guide the fuzzer too.
PYTHON_PARSERS = {
    "logs": "meterwire.sources.logs",
    "anonymize": "meterwire.sharing",
    "build": "meterwire.layers.building",
    "profiles": "meterwire.protocols.profiles",
}


def instrument(package: str) -> None:
    for name, module in list(sys.modules.items()):
        if name.startswith(package):
            members = [member for member in vars(module).values() if getattr(member, "__module__", None) == name]
            members += [method for member in members if isinstance(member, type) for method in vars(member).values()]
            for function in members:
                if inspect.isfunction(function) and function.__module__ == name:
                    atheris.instrument_func(function)


def mutate_profile(data: bytes, most: int, seed: int) -> bytes:
    rng = random.Random(seed)
    if rng.randrange(8) == 0:
        return atheris.Mutate(data, most)
    return (rng.randbytes(2) + toml_mutator.mutate(data[2:].decode(errors="replace"), rng).encode())[:most]


def main(target: str, seconds: str, findings: str, *arguments: str) -> None:
    import targets

    if target in PYTHON_PARSERS:
        targets.run(target, b"\0\0[[dlt645]]")  # for the modules that are imported late
        importlib.import_module("meterwire.building.records")
        instrument(PYTHON_PARSERS[target])
    gc.freeze()
    end, runs = time.process_time() + float(seconds), itertools.count(1)

    def test(data: bytes) -> None:
        try:
            targets.run(target, data)
        except Exception as error:
            keep_finding(Path(findings), target, data, error)
        if (count := next(runs)) and time.process_time() > end:
            print(f"done: {count:,} inputs", flush=True)
            os._exit(0)

    mutator = {"custom_mutator": mutate_profile} if target == "profiles" else {}
    atheris.Setup([sys.argv[0], *arguments], test, **mutator)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
