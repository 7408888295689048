"""The names that `regional_fit` and its result take."""

import pytest

import undercount
from undercount import InputError
from undercount.common.france import STUDIED, named
from undercount.papers.pullano import regional


@pytest.mark.parametrize(
    ("given", "short"),
    [
        ([named(short) for short in STUDIED], ",".join(STUDIED)),
        ("ile de france, idf,BRETAGNE", "IDF,BRE"),
        ("Provence-Alpes-Cote d’Azur", "PACA"),
        ("auvergne_rhone_alpes", "ARA"),
        ("OCC,France", "all"),
        ("ALL", "all"),
    ],
)
def test_a_region_may_be_named_as_it_is_shown(given, short):
    assert regional._short_names(given) == short


@pytest.mark.parametrize("given", ["Paris", "Corse", "IDF,", "", [], [11]])
def test_an_unknown_region_is_refused_with_the_choices(given):
    with pytest.raises(InputError, match=r"A region cannot be .* IDF Île-de-France, .* BRE Bretagne"):
        undercount.regional_fit(given)


@pytest.mark.downloads
def test_a_full_name_gives_the_fit_of_its_short_one():
    full, short = (undercount.regional_fit(name, runs=5) for name in ("Bretagne", "BRE"))
    assert full.totals.equals(short.totals) and full.summary().index.tolist() == ["Bretagne"]


@pytest.mark.parametrize(
    ("method", "arguments", "choices"),
    [
        ("week", [27], "20 or 21 or .* or 26"),
        ("week", ["2020-W26"], "20 or 21"),
        ("plot", ["maps"], "national or table1 or map or ranking"),
        ("beside_printed", ["rate"], "projected_w20 or projected_w26 or rate_w20 or rate_w26 or trend"),
        ("deviance_lost", [], "loaded fit has no parameters"),
    ],
)
def test_what_a_fit_lacks_is_refused_with_the_choices(method, arguments, choices):
    with pytest.raises(InputError, match=choices):
        getattr(undercount.RegionalFit.load(), method)(*arguments)
