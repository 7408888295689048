"""The files of one call of `serosurvey`: opened together, so that one message can say what they lack."""

from pathlib import Path
from typing import NamedTuple

from undercount.reader import population
from undercount.reader.cells import age_units, ages
from undercount.reader.columns import lacking, naming
from undercount.reader.columns.hints import Hints
from undercount.reader.columns.synonyms import SYNONYMS
from undercount.reader.population import Population
from undercount.reader.surveys import doubts, strata, survey_columns
from undercount.reader.surveys.results import Coding
from undercount.reader.surveys.strata import Strata
from undercount.reader.surveys.survey import Survey, read_survey
from undercount.reader.surveys.survey_columns import SurveyColumns
from undercount.reader.tables import opening
from undercount.reader.tables.table import Source
from undercount.sources import spf

ROLES = ("result", "positive", *survey_columns.ROLES, "population", "variable", "level")


class Files(NamedTuple):
    survey: Survey
    layout: SurveyColumns
    people: Population | None
    strata: Strata | None
    by: str  # as the user typed it
    names: dict[str, str]  # the spelling of each of its groups
    rounds: bool  # whether its groups are separate surveys


def read(
    source: Source,
    people: Source | None,
    hints: Hints,
    coding: Coding,
    by: str | None,
    groups: str | None,
    chosen: list[str] | None,
) -> Files:
    """`chosen` are the columns to weight by."""
    table = opening.read(source, "survey", ("result", "positive"), hints, survey_columns.ROLES)
    population.join_ages(table)
    age_units.to_years(table)
    layout, lacks, wanted = survey_columns.of_survey(table, coding), [], []
    if people is not None:
        other = opening.read(people, "population", ("population",), hints, population.ROLES)
        spf.adapt(other, "population")
        lacks = population.lacks(other)
        naming.apply(other, hints, tuple({"age", "sex", "region"} - other.told))  # margins are columns only now
        wanted = [*other.cells, *SYNONYMS["age"], *SYNONYMS["sex"], *SYNONYMS["region"]]
    lacking.refuse([*layout.lacks, *lacks], hints)
    doubts.unused_results(table, layout, coding)
    doubts.nested_clusters(table, layout)
    survey_columns.share_design(table, layout)
    column = survey_columns.by_column(table, by, layout) if by else ""
    rounds = groups == "rounds" or (not groups and bool(column) and survey_columns.is_round(table, column))
    survey = read_survey(table, layout, coding, column, rounds, wanted, hints)
    names = table.groups(column) if column else {}
    known = None if people is None else population.read_population(other)
    matched = strata.match(survey, known, chosen) if known else None
    if known and len(survey.outside) and not known.table.filters:
        table.warn(
            f"the rows that --where kept were weighted to all of {Path(known.table.name).name}, as if it described "
            "them alone. If it describes the whole sample, use --by in place of --where."
        )
    used = [survey.by, *(matched.variables if matched else [])]
    doubts.unused_design(survey.uncombined, layout, used)
    for age in set(used) & set(SYNONYMS["age"]):
        ages.warn_of_code(table, age, survey.counts.tested)
    return Files(survey, layout, known, matched, by or "", names, rounds)
