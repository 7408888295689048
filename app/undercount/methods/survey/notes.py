"""What a user must be told about a prevalence."""

import re
import shlex
from math import isinf, isnan, log2
from pathlib import Path
from typing import Any

from undercount.common.notes import Kind, Note, warning
from undercount.common.text import listing, number, several
from undercount.methods import accounts
from undercount.methods.survey.reading import Files
from undercount.methods.survey.weighing import Weighting
from undercount.reader.cells import ages, labels, numbers
from undercount.reader.columns.lacking import column_option
from undercount.reader.columns.synonyms import SYNONYMS
from undercount.reader.surveys.results import Coding, bare_titre
from undercount.reader.surveys.strata import PEOPLE, Strata
from undercount.reader.surveys.survey import Survey
from undercount_equations.serology.design import Design
from undercount_equations.serology.intervals import Accuracy

FIXED_WEIGHTS = (
    "The population's strata hold too few clusters each to show how clusters differ within them. So the variance takes "
    "the weights as fixed, which errs on the wide side."
)


def design(files: Files, whole: Design, how: Weighting, kind: str, test: tuple[Accuracy, Accuracy]) -> list[str]:
    """What was read, how the sample was drawn and weighted, and what its groups are."""
    table, columns, strata = files.survey.table, files.layout.design, files.strata
    tables, drawn = [table, files.people.table] if files.people else [table], whole.drawn()
    notes = [
        *(note for each in tables for note in each.notes),
        *_on_population(files, how),
        *_read(files),
        _on_test(test),
    ]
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


def _on_test(test: tuple[Accuracy, Accuracy]) -> Note:
    if all(each.value == 1 and isinf(each.samples) for each in test):
        return Note("The test is taken as perfect. If it is not, give --sensitivity and --specificity.", Kind.LIMIT)
    sensitivity, specificity = (
        f"{_stated(value, isinf(size))} ({'taken as known' if isinf(size) else f'{value * size:.0f} of {size:.0f}'})"
        for value, size in test
    )
    return Note(f"Corrected for a sensitivity of {sensitivity} and a specificity of {specificity}.", Kind.LIMIT)


def _stated(accuracy: float, in_full: bool) -> str:
    """Never rounded up to a perfect test."""
    return f"{100 * accuracy:g}%" if in_full or accuracy > 0.999 else f"{number(100 * accuracy)}%"


def on_cutoff(files: Files, coding: Coding, typed: object) -> tuple[str, tuple[str, ...]]:
    """The cut-off as a dilution, if the titres are written so or double, and a warning if YAML may have misread it."""
    cells = files.survey.uncombined.cells[files.layout.values["result"]].unique() if coding.cutoff else []
    texts = [labels.shown(cell) for cell in cells]
    titres = [float(bare) for text in texts if re.fullmatch(r"\d*\.?\d+", bare := bare_titre(text).replace(",", "."))]
    dilutions = set(titres) - {0}
    double = len(dilutions) > 2 and all(log2(each / min(dilutions)).is_integer() for each in dilutions)
    whole = all(each % 1 == 0 for each in (*dilutions, *coding.cutoff))
    if not ((double and whole) or any(re.match(r"\W*1 ?[:/] ?\d", text) for text in texts)):
        return "", ()
    cutoff = coding.cutoff[-1]
    text = f'YAML reads 1:{cutoff - 60:g} as {cutoff:g}. If you meant that dilution, write cutoff: "1:{cutoff - 60:g}"'
    return f"1:{cutoff:g}", (warning(text),) if cutoff - 60 in dilutions and ":" not in str(typed) else ()


def _on_population(files: Files, how: Weighting) -> list[str]:
    """A column that splits the population but not the weights may be one that the survey has under another header."""
    if how.strata or not (files.people and files.strata):
        return []
    table, keys, notes = files.people.table, list(files.strata.columns), list[str]()
    margins, taken = files.strata.other_margins, {role for role in SYNONYMS if set(keys) & set(SYNONYMS[role])}
    others = [column for column in files.people.columns if column not in keys]
    for column in sorted(others, key=lambda column: (numbers.is_numeric(table, column), table.cells[column].nunique())):
        if column in margins or table.cells.duplicated([*keys, column]).sum() < table.cells.duplicated(keys).sum():
            keys.append(column)
            chosen = shlex.quote(",".join(files.survey.table.headers[each] for each in files.strata.variables))
            text = f"{Path(table.name).name}: the weights ignore its column {table.headers[column]!r}."
            theirs = margins.get(column) or set(table.keys(column)) - {""}
            role = "age" if ages.are_ages(theirs) else "sex" if labels.sexes(theirs) else "region"
            remedy = "the two columns one name"
            if role not in taken:
                ours = _filling(files.survey, files.strata, theirs)
                sides = (files.survey.uncombined, ours), (table, [column])
                remedy = " ".join(column_option(t, f"{t.what}:{role}", own) for t, own in sides if own != [role])
            taken.add(role)
            text += f" If that is meant, give --strata {chosen}. If the survey has it too, give {remedy}"
            notes.append(warning(text if "--column" in remedy else f"{text}."))
    return notes


def _filling(survey: Survey, strata: Strata, theirs: set[str]) -> list[str]:
    """The survey's columns that fill the most of these labels."""
    table = survey.uncombined
    free = [each for each in survey.columns if each not in strata.variables]
    placed = {each: ages.into_bands(table.keys(each)[:5000], theirs) for each in free}
    placed = {each: own.replace(labels.translated(set(own), theirs)) for each, own in placed.items()}
    fits = {each: own[own.isin(theirs)].nunique() for each, own in placed.items() if own.isin(theirs).mean() > 0.75}
    return [each for each in fits if fits[each] == max(fits.values())]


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
        name, value, bound = ("specificity", specificity.value, f"at least {number(100 * (1 - specificity.value))}%")
        if row["prevalence_raw"] > 0.5:
            name, value, bound = ("sensitivity", sensitivity.value, f"at most {_stated(sensitivity.value, False)}")
        return [
            f"{row['positive']:,} positive of {row['tested']:,} contradicts a {name} of {_stated(value, False)}, "
            f"which would make {bound} test positive. There is no interval: check --{name}."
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
