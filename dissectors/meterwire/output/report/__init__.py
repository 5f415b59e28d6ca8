"""One HTML page about a capture. docs/reference/report.md describes it."""
