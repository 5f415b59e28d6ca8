"""One HTML page about a capture. docs/report.md describes it."""
