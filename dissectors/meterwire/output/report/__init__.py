"""One HTML page about a capture. docs/report.md describes it."""

from meterwire.output.report.page import Contents, chosen_findings, render

__all__ = ["Contents", "chosen_findings", "render"]
