"""Which meters gave their daily reading, which did not, and why. docs/reference/collection.md gives the rules."""

from meterwire.analysis.collection.measure import Measure
from meterwire.analysis.collection.result import STATUSES, Collection, MeterDay, Tally

__all__ = ["STATUSES", "Collection", "Measure", "MeterDay", "Tally"]
