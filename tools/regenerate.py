"""Rewrites the committed files that are made from the definitions."""

from pathlib import Path

import coverage_page
import rules_page

from meterwire.lua import plugin

ROOT = Path(__file__).resolve().parents[1]

if __name__ == "__main__":
    texts = {
        "docs/reference/coverage.md": coverage_page.page(),
        "docs/reference/rules.md": rules_page.page(),
        "wireshark/meterwire.lua": plugin.generate(),
    }
    for name, text in texts.items():
        (ROOT / name).write_text(text, encoding="utf-8", newline="\n")
