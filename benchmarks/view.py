"""Times the page's answers on a capture: `python view.py CAPTURE` prints them as JSON, in seconds and megabytes."""

import json
import os
import subprocess
import sys
import threading
import time
import urllib.request
from pathlib import Path
from typing import Any


def ask(address: str, action: str, **question: object) -> Any:
    headers = {"Content-Type": "application/json"}
    request = urllib.request.Request(f"{address}do/{action}", json.dumps(question).encode(), headers)
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
        return json.load(response)


def timed(address: str, action: str, **question: object) -> float:
    start = time.perf_counter()
    ask(address, action, **question)
    return time.perf_counter() - start


def measure(capture: str) -> dict[str, float]:
    """As in the page, the overview is made meanwhile. The memory is the server's peak plus that of its report."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "meterwire", "view", "--no-browser", capture]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        assert server.stdout
        address = server.stdout.readline().strip()
        overview = threading.Thread(target=ask, args=(address, "overview"))
        overview.start()
        first = ask(address, "rows", filters={}, page=0)
        figures = {"first rows": time.perf_counter() - start}
        figures["scrolling to the end"] = timed(address, "rows", filters={}, page=(first["total"] - 1) // first["size"])
        figures["opening a frame"] = timed(address, "frame", filters={}, n=first["total"] - 1000)
        filters = ({"device": "4401-01000"}, {"id": "0D"}, {"problems": "on"}, {"no_heartbeats": "on"})
        figures["filtering"] = max(timed(address, "rows", filters=each, page=0) for each in filters)
        overview.join()
        figures["the overview"] = time.perf_counter() - start
        status = Path(f"/proc/{server.pid}/status").read_text("ascii")
        server.terminate()
        peak = int(status.split("VmHWM:")[1].split()[0]) + os.wait4(server.pid, 0)[2].ru_maxrss
        server.returncode = 0
    return figures | {"megabytes": peak * 1024 / 1e6}


if __name__ == "__main__":
    print(json.dumps(measure(sys.argv[1])))
