"""Age bands as people write them: `20-64`, `[20,65)`, `(20,40]`, `65+`, `<5`, `6-11 months`."""

import re
from collections import Counter
from functools import lru_cache
from itertools import chain, pairwise
from math import inf, isinf, isnan, nan

import numpy as np
import pandas as pd

from undercount.common.text import listing
from undercount.reader.cells import age_units, calendar
from undercount.reader.cells.labels import MISSING, key, shown
from undercount.reader.tables.table import Table
from undercount_equations.arrays import Array

_NAMED = {"children": "0 9", "adolescents": "10 19", "adults": "20 64", "seniors": "65+"}
_MONTH = r"(?!mais|mayor)(jan|fe[bv]|mar|a[pv]r|ma[yi]|ju[nli]|aug|aou|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_DATE = re.compile(rf"^(\d+\W*{_MONTH}(\W*\d+)?|{_MONTH}\W*\d+)$")  # 10-19 becomes Oct-19 in Excel
_AGE = re.compile(r"(\d+(?:\.\d+)?)(?=[^a-z]*(?:(?:to|a) [^a-z]*)?(mo|[a-z]*))")  # with the next word
_CODE = re.compile(r"-\d+(\.0*)?|(12[1-9]|1[3-9]\d|[2-9]\d\d|\d{4,})(\.0*)?")
MOST_BANDS = 21
OLDEST = 85  # a last band that reaches this age is taken as open
_JUST = 1e-6  # years


@lru_cache(maxsize=2000)
def band(label: str) -> tuple[float, float]:
    """The ages from the first value up to, but without, the second. NaN if this key is not a band."""
    label = _NAMED.get(label, label)
    found = [(float(number), _per_year(word)) for number, word in _AGE.findall(label)]
    if not found or found[0][0] > (120 if found[0][1] == 1 else 998) or _is_date(label):
        return nan, nan
    (low, low_count), (high, count) = found[0], found[-1]
    end, after = round(high / count, 3), round((high + 1) / count, 3)  # as single ages are rounded
    if label.startswith(("<", "under", "less", "moins")):
        return 0, after if "=" in label else end
    start = round(low / low_count, 3) + _JUST * bool(low and re.match(r"\(|>(?!=)", label))
    if len(found) == 1 and re.search(r"\+|>|over|plus|older|above|more|\binf(inity)?\b", label):
        return start, inf
    if label.endswith((")", "[")):  # [20,65) leaves its end out
        return start, end
    if label.startswith("("):  # (20,40] holds the 40th birthday, and no more
        return start, end + _JUST
    return start, after


def _per_year(word: str) -> float:
    """After a band, M and W may be a sex, and J may be Jahre."""
    return 1 if word in ("m", "w", "j") else age_units.per_year(word) or 1


def lowest(label: str) -> float:
    return round(band(label)[0], 3)


def is_age(label: str) -> bool:
    return not isnan(band(label)[0])


def are_ages(labels: set[str]) -> bool:
    """Whether these are ages, though some may be odd."""
    return sum(map(is_age, labels)) >= max(2, len(labels - MISSING) / 4)


def open_ends(table: Table, column: str) -> dict[str, str]:
    """By their keys: `80+` for a last band such as `80 y más`, and `<5` for a first such as `menos de 5`.

    Such a label has one number, where its neighbour ends or begins, and a word that is no unit and its alone.
    """
    words = {label: re.findall(r"[^\W\d]+", label) for label in table.keys(column).unique() if is_age(label)}
    unique = {word for word, uses in Counter(chain(*words.values())).items() if uses == 1}
    odd = [label for label, own in words.items() if unique & set(own) and not age_units.per_year(" ".join(own))]
    odd = [label for label in odd if len(_AGE.findall(label)) == 1 and band(label)[1] == band(label)[0] + 1]
    others = sorted(band(label) for label in words if label not in odd) or [(nan, nan)]
    found = {label: f"<{lowest(label):g}" for label in odd if band(label)[0] == others[0][0] > 0}
    found |= {label: f"{lowest(label):g}+" for label in odd if band(label)[0] == others[-1][1]}
    for label, meant in found.items():
        table.note(f"took {table.spellings(column)[label]!r} for the ages {meant}.")
    return found


def extremes(table: Table, column: str, steps: float) -> pd.DataFrame:
    """The youngest and the oldest age of each row that has any, counted in whole `steps` a year unless that is 0.

    With 1, the band 0-17 ends at 17. With 12, it ends at 17 years and 11 months.
    """
    typed = table.cells
    age_units.to_years(table)
    refuse_dates(table, column)
    keys = table.keys(column).replace(open_ends(table, column))[~unknown(table, column)]
    low, high = (keys.map({label: band(label)[end] for label in keys.unique()}).astype(float) for end in (0, 1))
    oldest = high - _JUST
    if steps:
        nearest = np.round(high * steps)
        oldest = ((nearest - ((nearest / steps).round(3) >= high)) / steps).round(3).clip(lower=low)
    exact = pd.to_numeric(keys.str.replace(",", "."), errors="coerce")
    if steps > 1 and table.cells is typed and not (exact % 1).any():  # in whole years, 0 is any month of the first
        exact *= nan
    return pd.DataFrame({"youngest": exact.fillna(low), "oldest": exact.fillna(oldest)}).dropna()


def lowest_in(table: Table, column: str) -> pd.Series:
    refuse_dates(table, column)
    ages = table.keys(column).map(lowest).astype(float)
    table.refuse(ages.isna(), column, "is not an age band. Write bands as 0-19, 20-64 and 65+, stored as text.")
    return ages


def refuse_dates(table: Table, column: str) -> None:
    """A spreadsheet makes dates of bands such as 5-9 and 10-19."""
    keys = table.keys(column)
    dated = [key for key in keys.unique() if _is_date(key)]
    named = listing(map(repr, map(shown, table.cells[column][keys.isin(dated)].unique())), 6)
    remedy = "A spreadsheet makes those of bands such as 5-9. Type the bands again, stored as text."
    table.refuse(keys.isin(dated), column, f"is not an age band: the column holds the dates {named}. {remedy}")


def _is_date(key: str) -> bool:
    return bool(_DATE.search(key) or any(calendar.parse_date(key, order) for order in calendar.ORDERS))


def starts(labels: set[str]) -> dict[str, int]:
    """The lowest whole age of each label, or nothing if the labels are not bands of age that follow one another.

    Bare numbers that are all low, or all end in 9, may be codes or upper ends. Many narrow bands become decades.
    """
    bands = {label: band(label) for label in labels}
    if len(bands) < 2 or any(isnan(low) for low, _ in bands.values()):
        return {}
    ordered = sorted(bands.values())
    if overlapping(labels):
        return {}
    if all(map(str.isdigit, labels)) and (ordered[-1][0] < 40 or all(low % 10 == 9 for low, _ in ordered[:-1])):
        return {}
    width = 10 if len(bands) > MOST_BANDS else 1
    found = {label: min(int(low + _JUST), 99) // width * width for label, (low, _) in bands.items()}
    return found if len(set(found.values())) > 1 else {}


def covered(labels: set[str]) -> frozenset[int] | None:
    """The ages under OLDEST that these bands hold, or None if they are no bands: bare numbers may be single years."""
    bands = [band(label) for label in labels if is_age(label)]
    if not bands or sum(bool(re.fullmatch(r"[\d.,]+", label)) for label in labels) > len(bands) / 2:
        return None
    low, high = max(bands)
    if high == low + 1 and any(end > start + 1 for start, end in bands):  # `65 and over`, in any language
        bands.append((low, inf))
    return frozenset(age for age in range(OLDEST) if any(low <= age + 0.5 < high for low, high in bands))


def overlapping(labels: set[str]) -> tuple[str, ...]:
    """Two bands that share more than the year at their edge, if there are any."""
    ordered = sorted((band(label), label) for label in labels if is_age(label))
    pairs = [(first, second) for ((_, high), first), ((later, _), second) in pairwise(ordered) if high > later + 1.001]
    return pairs[0] if pairs else ()


def named(lows: Array) -> list[str]:
    """Such as `0-19` and `20+`."""
    return [*(f"{low}-{high - 1}" for low, high in pairwise(lows)), *(f"{low}+" for low in lows[-1:])]


def into_bands(ages: pd.Series, labels: set[str]) -> pd.Series:
    """Give ages in years, and bands written another way, the label of their band. The rest stay as they are."""
    bands = sorted(((band(label), label) for label in labels if not label.isdigit()), reverse=True)

    single_years = {"0", "1", "2"} <= labels

    def find(age: str) -> str:
        years = float(age.replace(",", ".")) if re.fullmatch(r"\d+([.,]\d+)?", age) else nan
        whole = f"{years // 1:.0f}"  # where the labels are single years
        inside = (label for (low, high), label in bands if low <= years < high or band(age) == (low, high))
        return next(inside, whole if whole in labels and single_years else age)

    return ages.map({age: age if age in labels else find(age) for age in ages.unique()})


def unknown(table: Table, column: str, words: bool = True) -> pd.Series:
    """The rows whose age is a code such as 999 or -9, or, with `words`, cannot be read among ages that can."""
    keys = table.keys(column)
    distinct = set(keys.unique())
    odd = {key for key in distinct - MISSING if not is_age(key)} if words and are_ages(distinct) else set()
    found = table.each(column, lambda cell: bool(_CODE.fullmatch(shown(cell)))) | keys.isin(odd)
    if found.any():
        examples = listing(map(repr, map(shown, table.cells[column][found].unique())), 6)
        table.note(f"took {examples} in {table.headers[column]} for an unknown age.")
    return found


def warn_of_code(table: Table, column: str, people: pd.Series) -> None:
    """An old age that more people have than all the ten years below it, as 99 does if it stands for unknown."""
    sizes = people.groupby(table.each(column, lambda cell: int(key(cell)) if key(cell).isdecimal() else nan)).sum()
    for age, size in sizes[(sizes.index > OLDEST) & (sizes.index <= 120) & (sizes >= 5)].items():
        if size > sizes.loc[age - 10 : age - 1].sum() and len(sizes) > MOST_BANDS:
            doubt = f"{table.headers[column]} is {age:g} for {size:,.0f} people, more than in the ten years below."
            table.warn(f"{doubt} If it stands for an unknown age, empty those cells.")


def added_up(fine: set[str], coarse: set[str]) -> dict[str, str]:
    """The coarse band of each fine one, where fine bands fill a coarse one exactly. An open one may end anywhere."""
    found: dict[str, str] = {}
    for label in coarse:
        low, high = band(label)
        inside = sorted((band(each), each) for each in fine if low <= band(each)[0] and band(each)[1] <= high)
        ends = [low, *(end for (_, end), _ in inside)]
        touching = all(abs(start - end) < 0.01 for ((start, _), _), end in zip(inside, ends, strict=False))
        if inside and touching and (abs(ends[-1] - high) < 0.01 or isinf(high)):
            found |= {each: label for _, each in inside}
    return found
