"""The rules of behaviour of Q/GDW 376.1, by the clauses of the 2012 draft."""

from meterwire._words import Words
from meterwire.protocols.gdw3761.rules import contents, facts, link, values
from meterwire.protocols.rules import Rulebook

RULEBOOK = Rulebook(
    Words("terminal", "终端"),
    Words("Clauses are those of the 2012 draft.", "条款号按 2012 年送审稿。"),
    [*link.RULES, *contents.RULES, *values.RULES],
    kind_of=facts.kind_of,
)
