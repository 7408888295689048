"""One person's test result: a word, a code that the user names, or a titre with a cut-off."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.common.text import listing, several
from undercount.reader.cells import labels, numbers
from undercount.reader.tables.table import Table

EQUIVOCAL = 0.5  # beside 1 and 0; NaN is no result
_WORDS = {
    1.0: "1,+,positive,pos,p,positif,positivo,positiv,true,vrai,yes,y,oui,reactive,detected,seropositive",
    0.0: "0,-,−,–,negative,neg,n,negatif,negativo,negativ,false,faux,no,non,"
    "non reactive,nonreactive,not detected,seronegative",
    EQUIVOCAL: "equivocal,borderline,indeterminate,inconclusive,douteux",
}
_RESULTS = {word: value for value, words in _WORDS.items() for word in words.split(",")}
_DILUTION = re.compile(r"(?<![\d.,])1 ?[:/] ?(\d{1,3}(?:[.,'\s]\d{3})+(?!\d)|(?=\d))")
_NONE = labels.MISSING | {"invalid"}


class Coding(NamedTuple):
    positive: Sequence[str] = ()
    negative: Sequence[str] = ()
    cutoff: Sequence[float] = ()  # positive from the last on; two values bound an equivocal zone
    equivocal: str = "exclude"  # or "positive" or "negative"

    @property
    def is_given(self) -> bool:
        return bool(self.positive or self.negative or self.cutoff)


def _key(cell: object) -> str:
    """A sign is kept, so that -1 is not 1."""
    text = labels.shown(cell)
    return f"-{labels.key(text)}" if re.match(r"[-−]\d", text) else labels.key(text) or text


def is_word(cell: object) -> bool:
    return _key(cell) in _RESULTS


def could_be(table: Table, column: str, coding: Coding) -> bool:
    if coding.cutoff:
        head = replace(table, cells=table.cells[[column]][:2000])
        return numbers.is_numeric(head.with_cells(**{column: head.each(column, _bare)}), column)
    keys = set(map(_key, table.cells[column][:5000].unique())) - _NONE
    return (
        bool(keys & set(map(_key, coding.positive)) and len(keys) < 8)
        if coding.positive
        else bool(keys) and keys <= set(_RESULTS)
    )


def read(table: Table, column: str, coding: Coding) -> pd.Series:
    """1, 0, or NaN for a row with no result that counts."""
    if coding.cutoff:
        found = _titres(table, column, coding.cutoff)
    elif coding.positive or coding.negative:
        found = _coded(table, column, table.each(column, _key), coding)
    else:
        found = table.each(column, lambda cell: _RESULTS.get(_key(cell), np.nan if _key(cell) in _NONE else -1.0))
        remedy = (
            "Name the codes with --positive and --negative, or give --cutoff for titres; counts need a column tested."
        )
        table.refuse(found == -1, column, f"is not a result. {remedy}")
    if unclear := int((found == EQUIVOCAL).sum()):
        rows = f"{several(unclear, 'row')} with an equivocal result"
        if coding.equivocal == "exclude":
            table.note(f"left out {rows}; --equivocal can count such rows.")
        else:
            table.note(f"counted {rows} as {coding.equivocal}.")
    if absent := int(found.isna().sum()):
        table.note(f"left out {several(absent, 'row')} with no result, the first in row {found.isna().idxmax()}.")
    return found.replace(EQUIVOCAL, {"exclude": np.nan, "positive": 1.0, "negative": 0.0}[coding.equivocal])


def _coded(table: Table, column: str, keys: pd.Series, coding: Coding) -> pd.Series:
    """If one side is named and a single other code is there, that is the other side. Any further code is equivocal."""
    codes = dict.fromkeys(map(_key, coding.positive), 1.0) | dict.fromkeys(map(_key, coding.negative), 0.0)
    present = set(keys.unique())
    others = sorted(present - set(codes) - _NONE - {word for word, value in _RESULTS.items() if value == EQUIVOCAL})
    if not present & set(codes) or (len(others) > 1 and not (coding.positive and coding.negative)):
        remedy = (
            f"is neither --positive nor --negative. The column holds {listing(sorted(present - {''}), 8)}: name both "
            "sides."
        )
        table.refuse(keys.isin(others), column, remedy)
    for option, given in (("--positive", coding.positive), ("--negative", coding.negative)):
        if given and others and not present & set(map(_key, given)):
            table.refuse(
                keys.isin(others),
                column,
                f"has no meaning, and no row holds {option} {listing(given)}. Check that option.",
            )
    if not (coding.positive and coding.negative):
        codes |= dict.fromkeys(others, 0.0 if coding.positive else 1.0)
        table.note(f"took {listing(others)} for {'negative' if coding.positive else 'positive'}.")
    elif others:
        table.note(f"took {listing(others)} for equivocal, being neither --positive nor --negative.")
    return keys.map(codes).astype(float).fillna(EQUIVOCAL).mask(keys.isin(_NONE - set(codes)))


def undiluted(text: str) -> str:
    """`1:40` is 40, and `1:1,000` is 1000."""
    return _DILUTION.sub(lambda found: re.sub(r"\D", "", found[1]), text)


def bare_titre(text: str) -> str:
    """Without its sign, or its `1:`."""
    return undiluted(text.lstrip("<>≤≥= "))


def _bare(cell: object) -> object:
    return bare_titre(cell) if isinstance(cell, str) and not cell[:2].isdigit() and cell[1:2] != "." else cell


def _titres(table: Table, column: str, cutoff: Sequence[float]) -> pd.Series:
    """A dilution such as 1:40 is 40. A bound such as <10 or >640 counts if it lies on one side of the cut-off."""
    signs = table.each(column, lambda cell: str(cell).lstrip()[:1])
    bare = table.each(column, _bare)
    values = numbers.read(table.with_cells(**{column: bare}), [column], counts=False, signed=True)[column]
    below, above = signs.isin(["<", "≤"]), signs.isin([">", "≥"])
    table.refuse(
        (below & (values > cutoff[0])) | (above & (values < cutoff[-1])),
        column,
        "could lie on either side of --cutoff. Correct it, or leave it empty.",
    )
    found = np.select(
        [(signs == "<") | (values < cutoff[0]), values >= cutoff[-1], values.notna()], [0, 1, EQUIVOCAL], np.nan
    )
    table.note(f"took {table.headers[column]} of {cutoff[-1]:g} or more for positive.")
    return pd.Series(found, values.index)
