"""`undercount.serosurvey`. The command's flags, its help and the parameters of its notebook all come from here."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from undercount.methods import options
from undercount.methods.options import MAIN, READING, Column, Encoding, File, Option, Sheet, Where
from undercount.methods.survey.given import Adjustment, Assay, Sources

if TYPE_CHECKING:
    from undercount.methods.survey.result import Serosurvey

WEIGHTS = "Weights and groups"


@options.method
def serosurvey(
    survey: Annotated[
        File, Option("A row for each person with result, or for each stratum with tested and positive.", MAIN, "FILE")
    ],
    population: Annotated[File, Option("People by stratum, as a joint table or as margins.", MAIN, "FILE")] = None,
    *,
    sensitivity: Annotated[
        float | str, Option("Of the test: a value, or validation counts such as 154/181.", MAIN, "VALUE")
    ] = 1.0,
    specificity: Annotated[
        float | str, Option("Of the test: a value, or validation counts such as 322/326.", MAIN, "VALUE")
    ] = 1.0,
    by: Annotated[str | None, Option("A column whose labels each get an estimate.", MAIN, "COLUMN")] = None,
    strata: Annotated[
        str | Sequence[str] | None,
        Option("The columns to weight by. The default is all that both files have.", WEIGHTS, "COLUMN,..."),
    ] = None,
    method: Annotated[
        str | None,
        Option(
            "By default, post-stratify a table or rake margins.",
            WEIGHTS,
            choices=("raking", "linear", "logit", "truncated"),
        ),
    ] = None,
    bounds: Annotated[
        str | Sequence[float] | None,
        Option("Limits on a weight relative to the mean, for logit and truncated.", WEIGHTS, "LOW,HIGH"),
    ] = None,
    groups: Annotated[
        str | None,
        Option(
            "What the groups of --by are. By default a note says.",
            WEIGHTS,
            choices=("domains", "rounds", "standardised"),
        ),
    ] = None,
    positive: Annotated[object, Option("The code of a positive result.", READING, "VALUE", repeats=True)] = None,
    negative: Annotated[
        object, Option("The code of a negative one. Other codes are equivocal.", READING, "VALUE", repeats=True)
    ] = None,
    cutoff: Annotated[
        float | str | None,
        Option("Titres from this on, such as 1:40, are positive. 0.8-1.1 gives an equivocal zone.", READING, "NUMBER"),
    ] = None,
    equivocal: Annotated[
        str, Option("How equivocal results count.", READING, choices=("exclude", "positive", "negative"))
    ] = "exclude",
    column: Column = None,
    where: Where = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> "Serosurvey":
    """Estimate seroprevalence under a sampling design, weighted to a population and corrected for the test.

    The survey has a row for each person with result, or for each stratum with tested and positive.

    Example:
        The old were tested three times as often, but are half of the population. So 12% and 4% average to 8%.

        >>> import pandas as pd
        >>> import undercount
        >>> survey = pd.DataFrame({"age": ["0-39", "40+"], "tested": [300, 900], "positive": [36, 36]})
        >>> people = pd.DataFrame({"age": ["0-39", "40+"], "population": [50_000, 50_000]})
        >>> found = undercount.serosurvey(survey, people).prevalence
        >>> print(f"{found.crude[0]:.0%} crude, {found.prevalence[0]:.0%} weighted")
        6% crude, 8% weighted
    """
    from undercount.methods.survey import analysis  # slow to import

    return analysis.analyse(
        Sources(survey, population, column, where, encoding, sheet),
        Assay(sensitivity, specificity, positive, negative, cutoff, equivocal),
        Adjustment(strata, method, bounds, by, groups),
    )
