"""Text logs, hex dumps and pasted hex. docs/logs.md says how a line is read; the work on each line is in cext/log_*."""

from meterwire.sources.logs._encoding import looks_like_text
from meterwire.sources.logs._pasted import feed_pasted, parse_hex
from meterwire.sources.logs._reader import LogReader

__all__ = ["LogReader", "feed_pasted", "looks_like_text", "parse_hex"]
