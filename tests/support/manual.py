"""Where the manual's pages are."""

from support.reference import ROOT

GUIDE = ROOT / "docs/guide"
MANUAL = sorted((ROOT / "docs").rglob("*.md"))
BESIDE_THE_CODE = sorted(page for folder in ("cext", "dissectors", "fuzz") for page in (ROOT / folder).rglob("*.md"))
PAGES = [*sorted(ROOT.glob("*.md")), ROOT / "captures/README.md", *MANUAL, *BESIDE_THE_CODE]


def name(page):
    return page.relative_to(ROOT).as_posix()
