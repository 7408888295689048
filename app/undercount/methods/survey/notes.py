"""What a user must be told about a prevalence."""

from math import isnan
from typing import Any

from undercount.common.text import listing, several
from undercount.methods import accounts
from undercount.methods.survey.reading import Files
from undercount.methods.survey.weighing import Weighting
from undercount.reader.surveys.strata import PEOPLE
from undercount_equations.serology.design import Design
from undercount_equations.serology.intervals import Accuracy

FIXED_WEIGHTS = (
    "The population's strata hold too few clusters each to show how clusters differ within them. So the variance takes "
    "the weights as fixed, which errs on the wide side."
)


def design(files: Files, whole: Design, how: Weighting, kind: str) -> list[str]:
    """What was read, how the sample was drawn and weighted, and what its groups are."""
    table, columns, strata = files.survey.table, files.layout.design, files.strata
    tables, drawn = [table, files.people.table] if files.people else [table], whole.drawn()
    notes = [*(note for each in tables for note in each.notes), *_read(files)]
    if "weight" in columns:
        notes.append(f"Column {table.headers[columns['weight']]!r} gives the sampling weights.")
    if "cluster" in columns:
        notes.append(f"Column {table.headers[columns['cluster']]!r} gives {several(drawn.sum(), 'cluster')}.")
    else:
        notes.append("People were taken as independent, because no cluster was given.")
    if "design_stratum" in columns:
        sampled = several(int((drawn > 0).sum()), "design stratum", "design strata")
        notes.append(f"Column {table.headers[columns['design_stratum']]!r} gives {sampled}.")
        if lonely := int((drawn == 1).sum()):
            notes.append(
                f"{several(lonely, 'design stratum has', 'design strata have')} a single cluster. "
                "Each is compared with the overall mean, which errs on the wide side."
            )
    if kind:
        notes.append(_groups(files, kind))
    if strata:
        start = ", from the sampling weights" if "weight" in columns else ""
        return [
            *notes,
            f"Weighted by {listing(table.headers[v] for v in strata.variables)}, by {how.named(strata.joint)}{start}.",
        ]
    return notes if "weight" in columns else [*notes, "Not weighted: no population was given."]


def _read(files: Files) -> list[str]:
    layout, strata = files.layout, files.strata
    survey = accounts.of_survey(files.survey, layout.values, layout.design, strata.variables if strata else [])
    if not (files.people and strata):
        return [survey]
    first = strata.people[strata.variables[0]]
    people = strata.people[PEOPLE][strata.joint | (first != "")].sum()  # margins hold everyone once for each variable
    added = accounts.labelling(files.people.table, strata.columns) if strata.joint else []
    return [survey, accounts.of_population(files.people.table, people, strata.columns, added)]


def _groups(files: Files, kind: str) -> str:
    header, strata = files.survey.table.headers[files.survey.by], files.strata
    if kind == "domains":
        return (
            f"The groups of {header} are domains of one sample, so there is an overall estimate. If they are rounds, "
            "give --groups rounds."
        )
    if kind == "rounds":
        whose = "its own population" if strata and strata.group == "own" else "the whole population"
        weighted = f", each weighted to {whose}" if strata else ""
        return (
            f"The groups of {header} are rounds: separate surveys{weighted}. If they are parts of one, give --groups "
            "domains."
        )
    if not strata or strata.group == "own":
        return f"The groups of {header} are estimated one by one."
    return (
        f"Each {header} is standardised to the whole population's "
        f"{listing(files.survey.table.headers[v] for v in strata.variables)}, "
        "not to its own. That suits a comparison, but is not its prevalence. For that, give the population by "
        f"{header}, or --groups domains."
    )


def result(
    row: dict[str, Any], apparent: float, size: float, test: tuple[Accuracy, Accuracy], clustered: bool
) -> list[str]:
    """`apparent` is the weighted share positive, and `size` the sample size behind its interval."""
    sensitivity, specificity = test
    if isnan(size):
        return [
            "it has a single cluster, or one in each design stratum, so it has no interval."
            if clustered
            else "it has too few people for an interval."
        ]
    if isnan(row["prevalence_low"]):
        name, value, bound = ("specificity", specificity.value, f"at least {1 - specificity.value:.1%}")
        if row["prevalence_raw"] > 0.5:
            name, value, bound = ("sensitivity", sensitivity.value, f"at most {sensitivity.value:.1%}")
        return [
            f"{row['positive']:,} positive of {row['tested']:,} contradicts a {name} of {value:.1%}, which would "
            f"make {bound} test "
            f"positive. There is no interval: check --{name}."
        ]
    notes = []
    if row["prevalence"] != row["prevalence_raw"]:
        notes.append(
            f"with this test, even {row['prevalence']:.0%} prevalence would give "
            f"{'fewer' if row['prevalence'] else 'more'} positives. The estimate is clipped; prevalence_raw keeps it."
        )
    if clustered and apparent in (0, 1):
        notes.append(
            "every result is the same, so nothing shows how alike a cluster's people are. The interval may be "
            "too narrow."
        )
    elif clustered and row["design_effect"] < 0.5:
        notes.append(
            "the interval is much narrower than for independent people. With few clusters, that can be chance."
        )
    return notes
