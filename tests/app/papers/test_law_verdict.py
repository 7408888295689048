"""The verdict on the power law: its words for other points, its stored tables, and the prose of notebooks 03 and 16."""

import re
import runpy
from dataclasses import replace
from unittest.mock import Mock

import nbformat
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import undercount
from undercount.checks import measured
from undercount.papers.pullano import law as law_module
from undercount.papers.pullano import spring
from undercount.sources import spf, surveys_by_place
from undercount.sources.bundled import REFERENCE, printed_claims
from undercount_equations.true_exponent import BY_POINT, BY_REGION, ERROR, instrumented

FIT = undercount.RegionalFit.load()
LAW = undercount.power_law(FIT, draws=20)
PAPER = LAW.published.exponent
MEASURED = pd.read_csv(REFERENCE / "measured_infections/measured_exponents.csv", index_col="data")
VARIED = pd.read_csv(REFERENCE / "measured_infections/varied.csv")
BRANCHING = pd.read_csv(REFERENCE / "power_law/branching.csv", index_col=0)


def cells(name):
    return nbformat.read(ROOT / f"notebooks/{name}.ipynb", 4).cells


def assert_only_these_numbers(name, phrases, context):
    """Each phrase is in the notebook's Markdown, and no other number is, but for dates, citations and landmarks."""
    text = "\n".join(cell.source for cell in cells(name) if cell.cell_type == "markdown")
    text = re.sub(r"\]\(.*?\)|^\d\. ", "", text.replace("−", "-"), flags=re.MULTILINE)
    assert [phrase for phrase in phrases if phrase not in text] == []
    others = re.sub("|".join(map(re.escape, [*phrases, *context, "COVID-19", "2020", "95%"])), "", text)
    assert set(re.findall(r"-?\d+(?:\.\d+)?", others)) <= {"0", "1", "-1"}


@pytest.mark.parametrize("rates", [LAW.points[:14], LAW.points, LAW.points[["incidence", "percent"]][:9]])
def test_a_table_of_points_is_told_nothing_of_france(rates):
    found = undercount.power_law(rates, draws=20)
    assert f"In these {len(rates)} points" in found.answer and f"{abs(found.law.exponent):.2f}" in found.answer
    assert not re.search("France|stored|reproduce|too steep", found.answer)
    assert [row.result for row in found.numbers] == [row.result for row in LAW.numbers]
    assert np.isnan([row.published for row in found.numbers]).all() and LAW.numbers[0].published == PAPER


def test_another_fit_gets_its_own_verdict_and_is_told_what_is_stored():
    rates = FIT.rates.assign(rate=0.5 * FIT.rates.incidence**-0.2)
    answer = undercount.power_law(undercount.RegionalFit(replace(FIT.results, detection_rates=rates)), draws=20).answer
    assert "does not reproduce" in answer and "**−0.2 (" in answer and "model fails" not in answer
    assert "number reproduces" in LAW.answer and "do not change in a rerun" in answer


def test_the_verdict_turns_with_the_stored_estimates(tmp_path, monkeypatch):
    assert "probably too steep" in LAW.answer and "is not excluded" in LAW.answer
    (tmp_path / "measured_infections").mkdir()
    monkeypatch.setattr(law_module, "REFERENCE", tmp_path)
    for shift, words in ((-0.25, "is not ruled out"), (0.25, "it is excluded")):
        table = MEASURED.assign(**MEASURED.filter(like="instrumented") + shift).set_index("place", append=True)
        table.swaplevel().to_csv(tmp_path / "measured_infections/measured_exponents.csv")
        assert words in LAW.answer


def test_the_table_of_the_figure_holds_its_points_and_lines():
    points, ringed, *lines = LAW.plot().axes[0].lines
    table = LAW.drawn()
    np.testing.assert_array_equal(points.get_xydata(), table[["incidence", "percent"]])
    np.testing.assert_array_equal(ringed.get_xdata(), table.incidence[table.artefact])
    for line, column in zip(lines, ("ours", "published"), strict=True):
        assert np.interp(np.log(table.incidence), *np.log(line.get_data())) == pytest.approx(np.log(table[column]))


def test_notebook_16_quotes_what_03_stores_now():
    effects = pd.read_csv(REFERENCE / "power_law/effects.csv", index_col=0).loc[["none", "week"]]
    quoted = MEASURED.loc[["spring, all 84 points", "spring, within weeks"], "direct":"reverse_high"]
    np.testing.assert_allclose(quoted, effects)


def test_the_lesson_of_03_says_what_its_cells_give():
    notebook, scope = cells("03_power_law"), {"page": Mock()}
    exec(notebook[2].source.partition("\npage = ")[0], scope)
    for cell in notebook:
        if "teaching" in cell.metadata.get("tags", []):
            exec(cell.source, scope)
    (exercises,) = (cell.source for cell in notebook if "## Exercises" in cell.source)
    codes = re.findall(r"`(simulate\(.*?)`", exercises)
    first, second = (eval(code, scope) for code in codes)
    real, refits = scope["direct"], LAW.refits()
    shortcut = pd.DataFrame({name: table.median() for name, table in scope["frances"].items()}).T
    np.testing.assert_allclose(shortcut, refits.loc[shortcut.index, ["pooled", "within"]], atol=0.05)
    law, trend, neither = (row for _, row in refits.iterrows())
    assert abs(law.rate - trend.rate) < 0.15 and abs(neither.rate) < 0.1 and law.within < real < trend.within
    assert (refits.rate_high - refits.rate_low > refits.pooled_high - refits.pooled_low).all()
    assert abs(first - real) < 0.02 and abs(second - real) < 0.05
    left = scope["within"].percent - real * scope["within"].incidence
    assert left.std() == pytest.approx(np.hypot(BY_REGION, BY_POINT), rel=0.1), "France's own scatter"
    assert LAW.artefacts.sum() == 3 and LAW.points.percent[LAW.artefacts].min() > 99

    low, high = printed_claims().loc["power_law_exponent"][["published_low", "published_high"]].astype(float)
    phrases = [
        f"{LAW.published.prefactor:.0f} \\cdot i^{{{PAPER}}}$. Its *exponent*, {PAPER}",
        f"{LAW.points.region.nunique()} regions in each of {LAW.points.week.nunique()} weeks",
        f"from {spring.DATES[spring.EXIT_DAY]:%d %B} to {spring.DATES[spring.EXIT_DAY + 48]:%d %B}",
        f"errors: {ERROR} on logarithms",
        f"{refits.replicates.min()} times for each",
        f"first gives {first:.2f}",
        f"second gives {second:.2f}",
        f"the {len(spring.table1_points())} points",
        f"{low:.2f} to {high:.2f}",
        f"is {(scope['higher'].incidence / LAW.points.incidence).mean():.1f} times ours",
    ]
    assert_only_these_numbers("03_power_law", phrases, [*codes, "100,000", "100%"])


@pytest.mark.downloads
def test_the_prose_of_16_and_the_flat_tests_are_those_of_the_data():
    tested = spf.weekly_tests().tested.groupby("week").sum()[spring.WEEK_LABELS]
    assert (tested / tested.mean()).between(0.85, 1.15).all() and tested[4:].mean() / tested[:3].mean() < 1.05
    assert VARIED.instrumented.between(PAPER, 0).all()
    assert (VARIED.instrumented_low < PAPER).any() and (VARIED.instrumented_high > 0).any()
    italy, (fewer, more) = surveys_by_place.italy(), BRANCHING.instrumented.filter(like="i^")
    law = BRANCHING.loc["The law"]
    assert BRANCHING.as_flat["No effect, a trend"] > 0.99 > BRANCHING.as_flat["No effect, admissions as i^1.3"]
    most = instrumented(measured.points(measured.less(italy, 0.0028)))
    assert most["instrumented_low"] < PAPER and measured.US_FALSE_POSITIVES == measured.ITALIAN_FALSE_POSITIVES
    phrases = [
        f"to the power {PAPER}",
        f"its {len(surveys_by_place.spain('rapid'))} provinces",
        f"its {len(italy)} regions",
        f"a true {law.truth:.2f} comes out as {law.instrumented:.2f}, and as flat as France's in {law.as_flat:.1%}",
        f"or {surveys_by_place.US_LAG.days} in the United States",
        f"gives {more:.2f} if admissions rise as incidence to the power 1.3",
        f"a true {PAPER} gives {fewer:.2f} at 0.8",
        f"{measured.FALSE_POSITIVES:.2%} of the people tested in Spain, and {measured.US_FALSE_POSITIVES:.1%}",
        f"only {italy.infected.nsmallest(2).max():.1%} positive",
        f"If 0.28% were false, its exponent would be {most['instrumented']:.2f}",
    ]
    context = ["Lancet 396, 535", "Medicine 181, 450, 2021", "14 days"]
    assert_only_these_numbers("16_measured_infections", phrases, context)


@pytest.mark.slow
@pytest.mark.downloads
def test_a_few_refits_find_a_law_that_is_there_and_take_a_trend_for_one():
    """On a third of the regions, so the bounds are wider than the stored ones."""
    refits = runpy.run_path(str(ROOT / "tools/refits.py"))
    starts, rng = [refits["start"](region) for region in spring.regions("IDF,HDF,PACA,OCC")], np.random.default_rng(1)
    found = {
        name: np.mean([refits["replicate"](starts, *truth, rng)["pooled"] for _ in range(2)])
        for name, truth in refits["FRANCES"].items()
    }
    assert found == pytest.approx(LAW.refits().pooled.to_dict(), abs=0.2)


def test_a_few_branching_epidemics_give_the_stored_medians_and_the_manual_has_those():
    branching = runpy.run_path(str(ROOT / "tools/branching.py"))
    for name in ("No effect, a trend", "The law"):
        found = branching["summary"](*branching["WORLDS"][name], 15)
        assert found["instrumented"] == pytest.approx(BRANCHING.instrumented[name], abs=0.12)
    manual = (ROOT / "docs/methods.md").read_text().replace("−", "-")
    for name, row in BRANCHING.iterrows():
        exponents = " | ".join(f"{round(value, 2) + 0.0:.2f}" for value in row[["truth", "pooled", "instrumented"]])
        assert f"| {name} | {exponents} | {row.covered:.0%} | {row.as_flat:.1%} |" in manual
