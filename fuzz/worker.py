"""Fuzzes one target: worker.py TARGET CPU_SECONDS FINDINGS [libFuzzer's arguments]. run.py starts it.

A sanitizer's report ends the process. An exception does not: the first input that raises it at each place is kept.
"""

import gc
import inspect
import itertools
import os
import random
import sys
import time
import traceback
from pathlib import Path

import atheris
import toml_mutator

# For these targets, Python's branches guide the fuzzer too.
PYTHON_PARSERS = {"logs": "meterwire.sources.logs", "profiles": "meterwire.protocols.profiles"}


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
        instrument(PYTHON_PARSERS[target])
    gc.freeze()
    end, runs, seen = time.process_time() + float(seconds), itertools.count(1), set()

    def test(data: bytes) -> None:
        try:
            targets.run(target, data)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            name = f"{target}-{type(error).__name__}-{Path(place.filename).stem}-{place.lineno}"
            if name not in seen:
                seen.add(name)
                Path(findings, name).write_bytes(data)
                traceback.print_exc()
        if (count := next(runs)) and time.process_time() > end:
            print(f"done: {count:,} inputs", flush=True)
            os._exit(0)

    mutator = {"custom_mutator": mutate_profile} if target == "profiles" else {}
    atheris.Setup([sys.argv[0], *arguments], test, **mutator)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
