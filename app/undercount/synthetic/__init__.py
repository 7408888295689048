"""Synthetic data with a known truth. Nothing here imports the models that it is used to test."""

from undercount.synthetic.epidemics import ADMITTED_SHARE, Epidemic, epidemic, falling_severity
from undercount.synthetic.files import examples
from undercount.synthetic.people import clustered_survey, contact_layers, line_list, survey, symptom_reports, town

__all__ = [
    "ADMITTED_SHARE",
    "Epidemic",
    "clustered_survey",
    "contact_layers",
    "epidemic",
    "examples",
    "falling_severity",
    "line_list",
    "survey",
    "symptom_reports",
    "town",
]
