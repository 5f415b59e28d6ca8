"""Fuzzes one target: worker.py TARGET CPU_SECONDS FINDINGS [libFuzzer's arguments]. run.py starts it.

A sanitizer's report ends the process. An exception does not: the first input that raises it at each place is kept.
"""

import gc
import inspect
import itertools
import os
import sys
import time
import traceback
from pathlib import Path

import atheris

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

    atheris.Setup([sys.argv[0], *arguments], test)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
