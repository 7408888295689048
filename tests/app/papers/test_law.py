"""What `power_law` takes as its points."""

import numpy as np
import pandas as pd
import pytest

import undercount
from undercount import InputError
from undercount.common.france import named
from undercount.papers.pullano import robustness
from undercount_equations.regional.fit import HELD

FIT = undercount.RegionalFit.load()


def law(rates):
    return undercount.power_law(rates, draws=20)


@pytest.mark.parametrize(
    "rates", [FIT.rates, FIT.rates.set_index(["region", "week"]), FIT.rates.assign(region=FIT.rates.region.map(named))]
)
def test_france_is_no_thirteenth_region(rates):
    found = law(rates)
    assert (len(found.points), found.left_out) == (84, 7) and "France" not in set(found.points.region)


def test_france_is_left_out_of_one_week_and_kept_among_countries():
    assert len(law(FIT.week(20)).points) == 12
    countries = ["France", "Spain", "Italy", "NOR", "Chile", "Peru", "Kenya", "Japan"]
    assert len(law(FIT.week(20)[:8].set_axis(countries).rename_axis("region")).points) == 8


@pytest.mark.parametrize("form", [{}, {"sep": ";", "decimal": ",", "encoding": "utf-16"}])
def test_a_file_gives_what_its_table_gives(tmp_path, form):
    total = pd.DataFrame({"region": ["Total"], "incidence": 900, "rate_raw": 20})
    pd.concat([FIT.rates, total]).to_csv(tmp_path / "rates.csv", index=False, **form)
    assert law(tmp_path / "rates.csv").law == law(str(tmp_path / "rates.csv")).law == pytest.approx(law(FIT.rates).law)


def test_a_file_that_is_absent_or_lacks_a_column_is_named(tmp_path):
    FIT.rates.drop(columns="incidence").to_csv(tmp_path / "rates.csv")
    for name, words in (("rates.csv", "rates.csv needs the columns"), ("absent.csv", "absent.csv")):
        with pytest.raises(InputError, match=words):
            law(tmp_path / name)


def test_both_exponents_by_hand():
    found = law(FIT)
    x = np.log(found.points.incidence)
    k = x + np.log(found.points.percent)
    assert (found.direct, found.reverse) == pytest.approx((np.polyfit(x, k, 1)[0] - 1, 1 / np.polyfit(k, x, 1)[0] - 1))
    assert found.artefacts.tolist() == (found.points.percent > 95).tolist() and found.artefacts.sum() == 3


@pytest.mark.parametrize("labels", [{}, {"region": [1, 2], "week": [1, 2]}])
@pytest.mark.parametrize("rows", [slice(None), slice(7)], ids=["France", "one region"])
def test_points_of_ones_own_need_no_labels_like_ours(rows, labels):
    own = pd.DataFrame({"incidence": [3, 200], "percent": [40, 5], **labels})
    points = pd.concat([FIT.results.points()[rows], own])
    found = law(points)
    slope = np.polyfit(np.log(points.incidence), np.log(points.percent), 1)[0]
    assert found.left_out == 0 and (found.direct, found.effects.exponent["none"]) == pytest.approx((slope, slope))


def test_a_floor_alone_makes_the_exponent_depend_on_severity():
    """Synthetic refits: an exact law is rescaled, but for one point that stays at 100%."""
    incidence, tables = np.geomspace(2, 100, 10), []
    for scenario, severity in (("Severity × 2/3", 2 / 3), (robustness.MAIN, 1), ("Severity × 1.5", 1.5)):
        free = {"region": "A", "incidence": incidence / severity, "percent": severity * 50 * incidence**-0.4}
        held = {"region": ["B"], "incidence": 1, "percent": 100, "warnings": HELD}
        tables += [pd.DataFrame(each).assign(scenario=scenario) for each in (free | {"warnings": ""}, held)]
    table, on_floor = robustness.exponents_by_severity(pd.concat(tables))
    assert on_floor == ["B"] and table.iloc[:, 2].tolist() == pytest.approx([-0.4] * 3)
    assert (table["Fitted to the rate"].diff().dropna() > 0.05).all()


def test_the_main_figure_has_our_line_on_the_chosen_scale_and_the_papers():
    rates = pd.DataFrame({"incidence": np.arange(1, 11), "percent": [90, 20, 22, 15, 14, 12, 13, 9, 10, 8]})
    found = undercount.power_law(rates, scale="log", draws=20)
    _, ours, theirs = found.plot().axes[0].lines
    assert (ours.get_ydata()[0], theirs.get_ydata()[0]) == pytest.approx((found.fits.prefactor["log"], 66))
