"""Small tables, typed on one line, and what is read from them."""

import pandas as pd

from undercount.methods.epidemic import reading
from undercount.methods.epidemic.function import grouped
from undercount.methods.survey import reading as survey_reading
from undercount.reader.columns import lacking, regions
from undercount.reader.columns.hints import Hints
from undercount.reader.counts import count_columns
from undercount.reader.counts.counting import read_counts
from undercount.reader.counts.rules import Rules
from undercount.reader.surveys.results import Coding
from undercount.sources import spf


def table(text):
    header, *rows = (line.split(",") for line in text.split("|"))
    return pd.DataFrame(rows, columns=header)


def people(*groups):
    """Each group is its labels, then its positives and its size."""
    return pd.DataFrame([labels | {"result": int(at < k)} for labels, k, n in groups for at in range(n)])


def said(found, words):
    return any(words in note for note in found.notes)


def files(**given):
    """What `detection` reads, without the fit."""
    return reading.read(grouped(**given), [])


def survey_of(source, column=None, where=None, sheet=None):
    """What `serosurvey` reads, without the estimate."""
    hints = Hints.given(column, where, None, survey_reading.ROLES, sheet)
    return survey_reading.read(source, None, hints, Coding(), None, None, None).survey


def counts_of(source, role, rules=None, hints=None):
    """One series by itself, through the stages that `detection` takes it."""
    table, rules = reading._open(source, role, hints := hints or Hints()), rules or Rules()
    rules = rules._replace(kind=spf.adapt(table, role) or rules.kind)
    regions.choose([table])
    found = count_columns.of_counts(table, role, rules.kind)
    lacking.refuse(found.lacks, hints)
    return read_counts(table, found, rules)
