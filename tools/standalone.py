"""Packs the installed meterwire and its Python into one folder, and that into an archive: standalone.py [FOLDER]

It needs the extra `standalone`, and builds for the system that it runs on. The result is tried before it is packed.
"""

import json
import platform
import shutil
import subprocess
import sys
import tempfile
import urllib.request
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import meterwire

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = Path(meterwire.__file__).parent
LEFT_OUT = ("pyshark", "matplotlib", "pyx", "cryptography", "pyarrow", "tkinter", "numpy", "setuptools", "IPython")
"""What only a Python program would use; and pyarrow, which is five times as large as all the rest."""
SOURCES = ("cext", "dissectors", "fuzz")
BESIDE = ("LICENSE", "*.md", "docs/**/*", "captures/*", "wireshark/*", *(f"{top}/**/*.md" for top in SOURCES))
"""The manual and the samples, with the pages beside the code, to which the manual links."""


def contents() -> list[str]:
    """Commands and protocols are imported by name, and native modules hide their imports, so all is listed."""
    options = [f"--hidden-import={name}" for name in ("json", "decimal", "datetime", "scapy.libs.winpcapy")]
    for path in sorted(PACKAGE.rglob("*")):
        folder = path.parent.relative_to(PACKAGE.parent)
        if path.name.endswith((".py", *EXTENSION_SUFFIXES)):
            name = ".".join([*folder.parts, path.name.partition(".")[0]]).removesuffix(".__init__")
            options.append(f"--hidden-import={name}")
        elif path.is_file() and path.suffix not in (".pyc", ".pyi"):
            options.append(f"--add-data={path}:{folder}")
    return options + [f"--exclude-module={name}" for name in LEFT_OUT]


def copy_manual(folder: Path) -> None:
    for path in (path for pattern in BESIDE for path in ROOT.glob(pattern)):
        if path.is_file() and path.suffix != ".py":
            (folder / path.relative_to(ROOT)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, folder / path.relative_to(ROOT))


def build(target: Path) -> Path:
    import PyInstaller.__main__

    with tempfile.TemporaryDirectory() as work:
        entry = Path(work, "start.py")
        entry.write_text("from meterwire.cli.standalone import main\n\nmain()\n", "utf-8")
        places = [f"--distpath={target}", f"--workpath={work}", f"--specpath={work}"]
        places += [f"--paths={PACKAGE.parent}"] * PACKAGE.is_relative_to(ROOT / "dissectors")  # an editable install
        PyInstaller.__main__.run([str(entry), "--name=meterwire", "-y", "--log-level=WARN", *places, *contents()])
    folder = target / "meterwire"
    copy_manual(folder)
    return folder


def try_page(program: Path) -> None:
    with subprocess.Popen([program, "view", "--no-browser"], stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().strip() if server.stdout else ""
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address, timeout=60).close()
        finally:
            server.terminate()


def try_out(folder: Path) -> None:
    """Each kind of part that is loaded late: commands, definitions, Scapy, templates, Lua, zones, the extcap."""
    try_page(folder / "meterwire")
    sample = str(folder / "captures" / "station.pcapng")
    with tempfile.TemporaryDirectory() as work:

        def run(*arguments: str) -> bytes:
            return subprocess.run(
                [folder / "meterwire", *arguments], cwd=work, check=True, stdout=subprocess.PIPE
            ).stdout

        run("--help")
        run("sniff", "--list")
        run("build", "0C.F25", "--device", "4401-1", "--pn", "1")
        run("stats", sample, "--timezone", "Asia/Shanghai")
        run("readings", sample, "-o", "readings.xlsx", "--profile", "acrel-aem96")
        run("report", sample, "-o", "report.html")
        run("wireshark", "generate")
        run("extcap", "--extcap-interfaces")
        records = [json.loads(line) for line in run("decode", "-f", "json", sample).splitlines()]
    if records != [json.loads(record.to_json()) for record in meterwire.read(sample, all_records=True)]:
        sys.exit("the stand-alone program does not decode the sample as the library does")


if __name__ == "__main__":
    target = Path(sys.argv[1] if sys.argv[1:] else "dist").resolve()
    try_out(build(target))
    name = f"meterwire-{meterwire.__version__}-{platform.system()}-{platform.machine()}".lower()
    print(shutil.make_archive(str(target / name), "zip" if sys.platform == "win32" else "gztar", target, "meterwire"))
