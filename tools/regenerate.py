"""Rewrites the committed files that are made from the definitions."""

from pathlib import Path

import coverage_page

from meterwire.lua import plugin

ROOT = Path(__file__).resolve().parents[1]

if __name__ == "__main__":
    for name, text in {"docs/coverage.md": coverage_page.page(), "wireshark/meterwire.lua": plugin.generate()}.items():
        (ROOT / name).write_text(text, encoding="utf-8", newline="\n")
