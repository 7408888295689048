"""What the results of Dimeglio et al.'s model say and save, and that an explanation is defined once."""

import os
import re
import shutil
import subprocess
import sys
from base64 import b64decode
from datetime import date, timedelta

import numpy as np
import plain
import pytest
from helpers import ROOT
from matplotlib.figure import Figure

import undercount
from undercount import InputError
from undercount.display import GRID
from undercount.papers.dimeglio import against_admissions, readings, sliders
from undercount_equations.sir import model
from undercount_equations.sir.calibration import LATE_START, READINGS, calibrate


def values(result):
    return {row.result: row.value for row in result.numbers}


def test_the_prediction_is_saved_in_each_reading_with_the_runs_changes():
    changes = {"lockdown_start": "2020-03-10", "edition": "preprint"}
    result = undercount.occitania(profile="solved", **changes)
    wanted = {name: undercount.occitania(profile=name, **changes).predicted for name in READINGS}
    assert values(result) == {f"With antibodies on 11 May, in {name} (calibrated)": wanted[name] for name in READINGS}
    assert result.answer.endswith(f"`solved` gives **{wanted['solved']:.2f}%**.")
    assert "your settings" not in undercount.occitania().answer


def test_the_explanations_are_saved_for_the_target_under_the_same_names():
    usual, result = values(undercount.explanations()), undercount.explanations(targets=[0.1], profile="solved")
    found = values(result)
    assert list(found) == list(usual) and len(found) == 12
    assert result.predicted(carriers_scale=found["First carriers, in solved"] / 100) == pytest.approx(0.1)
    assert result.predicted(r0=2.2 * (1 - found["Less transmission, in solved"] / 100)) == pytest.approx(0.1)
    assert result.predicted(lockdown_factor=usual["Transmission in lockdown, in solved"] / 100) == pytest.approx(2.4)
    assert np.isnan(
        [found["Transmission in lockdown, in solved"], found["Less transmission from 27 February, in scaled"]]
    ).all()
    assert "0.1% takes" in result.answer and "in `scaled` no cut is enough" in result.answer


@pytest.mark.parametrize("profile", READINGS)
def test_the_late_start_in_a_plain_loop(profile):
    s = calibrate("journal", profile, start=LATE_START).occitania
    left = 1 - values(undercount.explanations())[f"Less transmission from 27 February, in {profile}"] / 100

    def immune(share, start=LATE_START):
        r0 = share * 2.2 * s.height
        days = plain.sir(start, s.population, s.undetected, 0, s.testing, r0, 0.2, scaled=profile != "printed")
        return {start + timedelta(at): 100 * day[3] / s.population for at, day in enumerate(days)}

    assert [immune(share)[date(2020, 5, 11)] for share in (1, left)] == pytest.approx([4.2, 2.4])
    assert immune(1)[date(2020, 3, 17)] == 0 < immune(1, LATE_START - timedelta(1))[date(2020, 3, 17)]


@pytest.mark.downloads
def test_the_comparison_with_admissions_names_its_own_winner():
    result = against_admissions.compare("journal", 12)
    wrong = {name: value for name, value in values(result).items() if name.startswith("On") and not np.isnan(value)}
    assert min(wrong, key=wrong.get) == "On the wrong days with a stricter lockdown, in solved" and len(wrong) == 7
    assert "12 days" in result.answer and "a stricter lockdown, in the reading `solved`" in result.answer


@pytest.mark.parametrize("make", [lambda: undercount.occitania(r0=2.1), undercount.explanations])
def test_the_table_of_a_figure_has_its_curves(make):
    result = make()
    table, lines = result.drawn(), [line for axes in result.plot().axes for line in axes.lines]
    for name, label in readings.NAMES.items():
        drawn = np.concatenate([line.get_ydata() for line in lines if line.get_label() == label])
        np.testing.assert_array_equal(table.percent[table.series == name], drawn)
    others = table.percent[~table.series.isin(READINGS)]
    assert len(others) > 1 and set(others) <= {float(y) for line in lines for y in np.ravel(line.get_ydata())}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: readings.needed(5), "target cannot be 5"),
        (lambda: readings.splits(5, 0.1, 0.75), "target cannot be 5"),
        (lambda: readings.splits(2.4, 0.1, -1), "carriers cannot be -1"),
        (lambda: readings.splits(2.4, 1.5, 0.75), "lockdown cannot be 1.5"),
        (lambda: readings.splits(2.4, 0.1, 0), "No R0 gives 2.4%"),
        (lambda: undercount.explanations().scenarios(5), "target cannot be 5"),
        (lambda: undercount.explanations().split(2.4, 0.1, 0.75, masks=0.5), "keyword cannot be 'masks'"),
        (lambda: undercount.explanations(targets=[]), "cannot be empty"),
        (lambda: against_admissions.compare(delay=0), "delay cannot be 0"),
        (lambda: against_admissions.compare("2021"), "preprint or journal"),
    ],
)
def test_a_meaningless_question_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_reading_that_an_edit_puts_out_of_reach_is_named(monkeypatch):
    """Calibrations are cached, so this uses a constraint that no other test does."""
    monkeypatch.setattr(model, "PEAK_DAY", 4)
    monkeypatch.setattr(model, "infectiousness", model.infectiousness.__wrapped__)
    with pytest.raises(InputError, match=r"'printed' cannot .* testing gives France its 17.5%.* 'scaled' and 'solved'"):
        undercount.occitania(constraint=0.2001)
    found = values(undercount.occitania(constraint=0.2001, profile="scaled"))
    assert list(found.values()) == pytest.approx([np.nan, 4.2, 4.2], nan_ok=True)


def test_the_sliders_start_at_the_runs_values(monkeypatch):
    shown = []
    monkeypatch.setattr(sliders, "display", lambda bundle, **_: shown.append(bundle[GRID]))
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)
    monkeypatch.setattr(sliders, "_SLIDERS", {name: (label, at[:3]) for name, (label, at) in sliders._SLIDERS.items()})
    result = undercount.occitania(r0=2.163, lockdown_factor=0.15, carriers_scale=3, lockdown_start="2020-03-12")
    sliders.occitania(result)
    (grid,) = shown
    assert [each["values"][each["start"]] for each in grid["sliders"]] == ["2.163", "0.15", "3", "12 Mar"]
    curves = np.frombuffer(b64decode(grid["hundredths"]), "<u2").reshape(4, 4, 4, 4, -1)
    assert curves[tuple(each["start"] for each in grid["sliders"])][-1] == int(100 * result.predicted)


WITH_WANING = """
import undercount
from pytest import approx
from undercount.papers.dimeglio import admission_tables, figures, readings
from undercount_equations.sir import admissions
from undercount_equations.sir.calibration import changed
from undercount_equations.sir.model import trajectory

found = undercount.explanations(targets=[2.1])
half = changed(found.setting, antibodies_kept=0.5)
assert found.required("waning") == approx([0.5])
assert found.predicted(antibodies_kept=0.5) == approx(2.1) == trajectory(half).seroprevalence.iloc[-1]
assert undercount.occitania().grid(antibodies_kept=[0.5]).iloc[0, -1] == approx(2.1)
assert admissions.course(half, 10, 5)[1] == approx(2.1)
assert found.split(2.1, 0.2, 1, antibodies_kept=0.5)["waning_share"] == approx(100)
assert found.split(2.1, 0.2, 1)["waning_share"] == 0
assert "Antibodies kept, for 2.1%" in found.by_reading(found.alone).index and "Antibodies kept" in repr(found)
assert {row.result: row.value for row in found.numbers}["Antibodies kept, in scaled"] == approx(50)
assert found.plot().axes[3].get_xlabel() == "Antibodies kept" and "Antibodies kept" in set(found.drawn().input)
bars = figures.shares(readings.splits(2.1, 0.2, 1, antibodies_kept=0.5)).axes[0].containers[3]
assert bars.get_label() == "waning antibodies" and list(bars.datavalues) == [100] * 3
assert admission_tables.MODELS["waning"] == "Waning antibodies"
"""


@pytest.mark.slow
def test_a_fourth_explanation_takes_the_four_lines_that_the_manual_gives(tmp_path):
    for package in ("lib/undercount_equations", "app/undercount"):
        shutil.copytree(ROOT / package, tmp_path / package)
    (tmp_path / "data").symlink_to(ROOT / "data")
    section = (ROOT / "docs/models.md").read_text().partition("## Adding an explanation")[2]
    field, percent, row, label = re.findall(r"^\| `\w+`.*? \| `(.*)` \|$", section, re.MULTILINE)
    sir = tmp_path / "lib/undercount_equations/sir"
    for path, place, text in [
        (sir / "model.py", r"(    height: .*)", rf"\1\n    {field}"),
        (sir / "model.py", r"return 100 \* immune / .*", percent),
        (sir / "explanations.py", r"(EXPLANATIONS = .*)\}", rf"\1, {row}}}"),
        (tmp_path / "app/undercount/papers/dimeglio/labels.py", r"\}\n\Z", f"{label}}}"),
    ]:
        source, count = re.subn(place, text, path.read_text())
        assert count == 1, place
        path.write_text(source)
    copies = {"PYTHONPATH": os.pathsep.join(str(tmp_path / folder) for folder in ("lib", "app"))}
    result = subprocess.run(
        [sys.executable, "-c", WITH_WANING], capture_output=True, text=True, env=os.environ | copies
    )
    assert result.returncode == 0, result.stderr
