"""The standards' rules that a capture shows broken. docs/reference/check.md describes them."""

from meterwire.analysis.check.audit import Audit, Breach, Group, Verdict
from meterwire.analysis.check.scope import Listed, Scope, all_rules

__all__ = ["Audit", "Breach", "Group", "Listed", "Scope", "Verdict", "all_rules"]
