"""Devices, exchanges and findings of a whole capture. docs/reference/stats.md describes them."""

from meterwire.analysis.stats.summary import Bucket, Device, Finding, Latency, Summary, Timeline
from meterwire.analysis.stats.survey import Survey
from meterwire.analysis.thresholds import Thresholds

__all__ = ["Bucket", "Device", "Finding", "Latency", "Summary", "Survey", "Thresholds", "Timeline"]
