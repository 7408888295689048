"""The bookkeeping of claims: which of our values stands against which printed number, and why it may differ."""

from undercount.notebooks.verdicts.dimeglio import explanations, occitania
from undercount.notebooks.verdicts.pullano import detection_rates, power_law, robustness, serology
from undercount.notebooks.verdicts.testing import surveillance

__all__ = ["detection_rates", "explanations", "occitania", "power_law", "robustness", "serology", "surveillance"]
