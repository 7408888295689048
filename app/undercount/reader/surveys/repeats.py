"""A serosurvey that would count the same people twice: by repeated ids, or by stacked breakdowns."""

import re
from itertools import combinations, permutations

import numpy as np
import pandas as pd

from undercount.common.errors import InputError
from undercount.common.text import listing
from undercount.reader.cells import calendar, labels, numbers
from undercount.reader.columns.lacking import where_option
from undercount.reader.columns.synonyms import SYNONYMS
from undercount.reader.surveys import survey_columns
from undercount.reader.surveys.survey_columns import SurveyColumns
from undercount.reader.tables import totals
from undercount.reader.tables.table import Table

_UNITS = r"^(house|hh|famil|menage|site|cent(re|er)|village|town|city|commun|school|clinic|hospital|facility)"


def refuse_ids(table: Table, layout: SurveyColumns, tested: pd.Series, rounds_by: str) -> None:
    """Ids may begin again in each round, stratum, cluster, place or household. Dates are rounds only as `rounds_by`."""
    design = [layout.design[role] for role in ("design_stratum", "cluster") if role in layout.design]
    units = [*design, *(column for column in table.cells if re.search(_UNITS, column) or column in SYNONYMS["region"])]
    for column in table.candidates("id"):
        ids = table.cells[column].to_numpy()
        named = tested.to_numpy() & (ids != "")
        hashes = np.sort(np.fromiter(map(hash, ids[named]), np.int64))  # for millions of ids, faster than a set
        names_the_study = column == "study_id" and len(set(hashes)) == 1
        if (hashes[1:] != hashes[:-1]).all() or names_the_study:
            continue
        cells = table.cells[named & ~table.cells[column].isin(["NA", "N/A", "."])]
        rounds = [c for c in cells if survey_columns.is_round(table, c) and not calendar.holds_dates(table, c)]
        within = list(dict.fromkeys(filter(None, [column, rounds_by, *rounds, *units])))
        if (repeated := cells[within].duplicated()).any():
            _settle_repeats(table, layout, cells, within, repeated)
        elif rounds and not rounds_by and cells[list({column, *units})].duplicated().any():
            header = table.headers[rounds[0]]
            table.note(f"people return in several rounds, and count each time. Give --by {header} to part them.")
        elif not rounds and not rounds_by:
            table.note(f"{table.headers[column]} begins again in each place or household, so all rows count.")


def _settle_repeats(
    table: Table, layout: SurveyColumns, cells: pd.DataFrame, within: list[str], repeated: pd.Series
) -> None:
    """Rows with one id, which is the first of `within`, may be different people if other columns tell them apart."""
    header = table.headers[within[0]]
    taken = {*within, *layout.values.values(), *layout.design.values(), *SYNONYMS["id"]}
    others = [c for c in cells if c not in taken and not survey_columns.is_round(table, c)]
    groups = [[c] for c in others if cells[c].nunique() <= len(cells) / 2]
    for group in [*groups, table.find_each("age", "sex")]:
        if group and not cells[list({*within, *group})].duplicated().any():
            table.warn(
                f"{header} repeats, first in row {repeated.idxmax()}. Such rows differ in "
                f"{' or '.join(table.headers[c] for c in group)}, so they were taken for different people. "
                "If they are not, keep one row for each."
            )
            return
    shown = listing(map(repr, map(labels.shown, cells[within[0]][repeated].unique()[:1000])), 5)
    raise table.error(
        repeated.idxmax(),
        f"{header} repeats {shown}, so these people would count twice. Keep one row for each, "
        "name the rounds with --by and --groups rounds, or give --column id=none if they are different people.",
    )


def warn_of_crossed(table: Table, layout: SurveyColumns, by: str) -> None:
    """A column whose values each stand once for each label of another may name people, whatever its header."""
    taken = [*layout.values.values(), *layout.design.values(), *SYNONYMS["id"], *table.find_each("age", "sex"), by]
    cells = table.cells[table.cells[by] == table.cells[by].iloc[0]] if by else table.cells
    sizes = cells.drop(columns=taken, errors="ignore").nunique().sort_values(ascending=False)
    for person, kind in combinations(sizes.index[sizes > 1], 2) if "id" not in table.declined else ():
        is_full = sizes[person] >= 10 and 0.8 < len(cells) / (sizes[person] * sizes[kind]) <= 1
        if is_full and not cells[[person, kind]].duplicated().any():
            option = where_option(table.headers[kind], labels.shown(cells[kind].iloc[0]))
            table.warn(
                f"each {table.headers[person]} has a row for each {table.headers[kind]}, and all were counted. Keep "
                f"one kind if they are the same people, as with {option} or else give --column id=none"
            )
            return


def _stacked(table: Table, row: object, option: str = "") -> InputError:
    remedy = option or "remove the other rows, or keep some with --where."
    return table.error(
        row, f"the table counts the same people more than once, as by age and then by sex. Keep one breakdown: {remedy}"
    )


def refuse_by_totals(table: Table, columns: list[str], positive: str) -> None:
    """Each row says `all` for the variable that it is not split by, or the rows add up to twice their total."""
    marked = pd.Series(totals.labelled_in_any(table, columns), table.cells.index)
    if len(columns) > 1 and marked.all():
        raise _stacked(table, table.cells.index[0])
    if positive and marked.sum() == 1 and len(marked) > 4:
        counts = numbers.counts(table, positive)
        if 0 < 1.8 * counts[marked].sum() <= counts[~marked].sum() and len(_labels(table, columns)) == 1:
            raise _stacked(table, marked.idxmax())


def _labels(table: Table, columns: list[str]) -> dict[str, pd.Series]:
    """The columns that could hold the levels of a breakdown."""
    return {c: table.keys(c) for c in columns if table.cells[c].nunique() <= 200 and not numbers.is_numeric(table, c)}


def _same_people(first: pd.DataFrame, second: pd.DataFrame, slack: float) -> bool:
    return min(len(first), len(second)) > 1 and np.allclose(first.sum(), second.sum(), rtol=slack)


def refuse_stacked(table: Table, columns: list[str], counts: pd.DataFrame) -> None:
    """Two sets of rows with different kinds of label, which hold about the same people and positives."""
    keys = {column: table.keys(column) for column in columns if table.cells[column].nunique() <= 200}
    filled = {column: ~own.isin(labels.MISSING).to_numpy() for column, own in keys.items()}
    for (column, own), (other, levels) in permutations(keys.items(), 2):
        if not (filled[column] & filled[other]).any():  # each row fills one column
            sizes = counts.tested[filled[column]].sum(), counts.tested[filled[other]].sum()
            if min(sizes) > 0.8 * max(sizes):
                raise _stacked(table, own.index[filled[other].argmax()])
        if 1 < own.nunique() < levels.nunique() and (own.groupby(levels).nunique() == 1).mean() > 0.7:
            names = own.unique()  # one column names the breakdown, and another its levels
            says_so = column in SYNONYMS["variable"] or any(re.match(r"(age|sexe?|gender)\b", name) for name in names)
            unlike = levels.str.contains(r"\d").groupby(own).any().nunique() > 1
            alike = counts.positive.any() and len(counts.groupby(own).sum().drop_duplicates()) == 1
            if says_so or (alike and unlike):
                first = labels.shown(table.cells[column].iloc[0])
                raise _stacked(table, (own == names[1]).idxmax(), where_option(table.headers[column], first))
    for own in _labels(table, columns).values():  # ages, then other levels, in one column
        aged = own.str.contains(r"\d")
        if aged.all() or not aged.any():
            continue
        words, sexes = ~aged & ~own.isin(labels.MISSING), own.isin(labels.SEXES)
        banded = own[aged].str.contains(r"\d ?(?:\d*\+|to | \d)|[<>]").all()
        if banded and (_same_people(counts[aged], counts[sexes], 0.1) or _same_people(counts[aged], counts[words], 0)):
            raise _stacked(table, words.idxmax())
