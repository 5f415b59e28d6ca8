"""Text logs, hex dumps and pasted hex. cext/logs/README.md says how a line is read."""

from meterwire.sources.logs._encoding import looks_like_text
from meterwire.sources.logs._format import parse_format
from meterwire.sources.logs._halves import halves_of
from meterwire.sources.logs._hex import parse_hex
from meterwire.sources.logs._lines import REASONS, Explanation
from meterwire.sources.logs._pasted import feed_pasted
from meterwire.sources.logs._reader import LogOptions, LogReader

__all__ = [
    "REASONS",
    "Explanation",
    "LogOptions",
    "LogReader",
    "feed_pasted",
    "halves_of",
    "looks_like_text",
    "parse_format",
    "parse_hex",
]
