"""The regional model against the serosurveys, as claims of the ledger."""

import pandas as pd

from undercount.common.text import interval
from undercount.display.page import Page
from undercount.papers.pullano.regional import RegionalFit
from undercount.papers.pullano.verdicts import claims_of


def serology(page: Page, surveys: pd.DataFrame, fit: RegionalFit) -> None:
    why = (
        "The gap is beyond both uncertainties. Possible causes: the model has no imported infections, "
        "its wait for antibodies may be wrong, and the survey may hold false positives."
    )
    note = "The value is the survey's. Pullano et al. print no number for this comparison."
    for name, survey in surveys.iterrows():
        if f"model_against_{name}" in page.claims.index:
            claims_of(page, fit)(f"model_against_{name}", *interval(survey, "pullano"), why=why, note=note)
    page.close()
