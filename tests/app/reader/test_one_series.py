"""Dates make one series, and a series counts one thing. All files are synthetic."""

import numpy as np
import pandas as pd
import pytest
from test_agencies import ADMISSIONS, CASES, DATES, PEOPLE, run
from test_any_labels import warnings
from typed import counts_of, files, said

from undercount import InputError
from undercount.reader.columns.hints import Hints
from undercount.reader.counts.rules import Rules


def over(start, days):
    return pd.DataFrame({"date": pd.date_range(start, periods=days), "cases": np.resize(CASES.cases, days)})


@pytest.mark.parametrize(
    ("start", "days", "resorted"),
    [("2020-11-02", 112, False), ("2020-11-02", 112, True), ("2021-01-01", 365, False), ("2021-03-05", 30, True)],
)
def test_a_swap_of_day_and_month_stops(start, days, resorted):
    rows = over(start, days)
    assert len(counts_of(rows.sample(frac=1, random_state=1), "cases").rows) == days
    rows["date"] = [day.replace(month=day.day, day=day.month) if day.day <= 12 else day for day in rows.date]
    with pytest.raises(InputError, match=r"row \d+: .* swapped"):
        counts_of(rows.sort_values("date") if resorted else rows, "cases")


def test_dates_that_only_seem_swapped_are_read():
    rows = over("2021-03-05", 30)
    rows["date"] = [day.replace(month=day.day, day=day.month) if day.day <= 12 else day for day in rows.date]
    found = counts_of(rows, "cases", Rules(date_order="day-first", gaps="missing"))
    assert found.rows["count"].sum() == rows.cases.sum() and "swapped" in warnings(found)[0]
    days = pd.to_datetime(["2021-01-15", *(f"2021-{month:02}-01" for month in range(2, 8))])
    rounds = pd.DataFrame({"date": days, "tested": 1000, "positive": 30})
    found = files(admissions=ADMISSIONS, cases=CASES, population=PEOPLE, serology=rounds)
    assert found.surveys["serology"].rows.date.tolist() == list(days)


def test_years_far_ahead_and_times_of_day_are_named():
    assert "falls in 2064" in warnings(counts_of(CASES.assign(date=DATES.strftime("%d/%m/64")), "cases"))[0]
    for time, is_named in (("T22:00:00Z", True), (" 00:00:00", False)):
        found = counts_of(CASES.assign(date=DATES.strftime(f"%Y-%m-%d{time}")), "cases")
        assert found.rows.start.tolist() == list(DATES) and said(found.table, "the day that is written") == is_named


def corrected_by(size, kind, before=0):
    """Ten a day and a little more, with a correction on day 70."""
    new = pd.Series(10.0 + np.random.default_rng(4).poisson(2, 84)).mask(np.arange(84) == 70, -size)
    rows = CASES.assign(cases=before + new.cumsum() if kind == "cumulative" else new)
    return new, counts_of(rows, "cases", Rules(kind))


@pytest.mark.parametrize(("kind", "before"), [("new", 0), ("cumulative", 0), ("cumulative", 500)])
def test_a_large_revision_is_spread_in_proportion(kind, before):
    new, found = corrected_by(200, kind, before)
    right = new.clip(lower=0).mask(new.index < 70, new * (1 - 200 / (before + new[:70].sum())))
    assert found.rows["count"].tolist() == pytest.approx(right[int(kind == "cumulative") :].tolist()) and not warnings(
        found
    )


@pytest.mark.parametrize("kind", ["new", "cumulative"])
def test_a_small_revision_leaves_zeros_that_are_no_gap(kind):
    new, found = corrected_by(75, kind)
    counts = found.rows.set_index("start")["count"]
    assert counts[DATES[65] : DATES[70]].tolist() == [0] * 6 and counts[DATES[1] : DATES[60]].tolist() == list(
        new[1:61]
    )
    assert (found.rows.span == 1).all() and not warnings(found)


def test_a_correction_that_undoes_a_spike_is_taken_off_it():
    rows = over("2021-01-04", 8).assign(cases=[30, 32, 29, 530, -500, 31, 28, 33])
    assert counts_of(rows, "cases", Rules("new")).rows["count"].tolist() == [30, 32, 29, 30, 0, 31, 28, 33]


def test_a_spike_may_be_undone_some_days_later():
    rows = over("2021-01-04", 8).assign(cases=[30, 32, 29, 530, 0, 0, -500, 33])
    assert counts_of(rows, "cases", Rules("new", gaps="missing")).rows["count"].tolist()[:4] == [30, 32, 29, 30]


def by_week(rows, year, week):
    return rows.groupby([year.rename("year"), week.rename("week")]).cases.sum().reset_index()


@pytest.mark.parametrize("start", ["2024-11-04", "2024-03-04", "2021-11-01"])
def test_the_calendar_year_beside_an_iso_week_stops(start):
    rows = over(start, 350 if start == "2024-03-04" else 112)
    with pytest.raises(InputError, match=r"row \d+: week '(1|52)' falls on"):
        counts_of(by_week(rows, rows.date.dt.year, rows.date.dt.isocalendar().week), "cases")


def test_a_stray_date_stops_if_large_and_far_and_is_named_otherwise():
    rows = CASES.assign(date=CASES.date.mask(CASES.index == 3, pd.Timestamp("2020-01-07")))
    with pytest.raises(InputError, match=r"row 4: .* far from the other dates"):
        counts_of(rows, "cases")
    assert "row 4" in warnings(counts_of(rows, "cases", Rules(gaps="missing")))[0]
    assert not warnings(counts_of(rows, "cases", Rules(start=DATES[0])))
    assert "row 4" in warnings(counts_of(rows.assign(cases=rows.cases.mask(rows.index == 3, 1)), "cases"))[0]
    apart = pd.concat([over("2020-01-01", 30), over("2021-02-01", 30)])
    assert "more holes than dates" in warnings(counts_of(apart, "cases"))[0]


def test_a_later_outbreak_is_kept_and_days_with_the_wrong_year_stop():
    first = over("2020-10-01", 92)
    rows = pd.concat([first, over("2022-05-01", 14).assign(cases=60)])
    found = counts_of(rows, "cases")
    assert found.rows["count"].sum() == rows.cases.sum() and "2022-05-01" in warnings(found)[0]
    with pytest.raises(InputError, match=r"row 93: .* Check its year"):
        counts_of(pd.concat([first, over("2020-01-01", 14).assign(cases=60)]), "cases")


@pytest.mark.parametrize("year", [2020, 2021])
def test_weeks_that_are_counted_from_1_january(year):
    rows = over(f"{year}-11-20", 84)
    weeks = by_week(rows, rows.date.dt.year, (rows.date.dt.day_of_year - 1) // 7 + 1)
    found = counts_of(weeks, "cases", Rules(weeks="jan1")).rows.set_index("start")
    assert found.span[f"{year}-12"].iloc[-1] == (2 if year == 2020 else 1) and found["count"].sum() == rows.cases.sum()
    if year == 2021:
        with pytest.raises(InputError, match="jan1"):
            counts_of(weeks, "cases")
    else:
        found = counts_of(weeks, "cases")
        assert "--weeks jan1" in warnings(found)[0] and pd.Timestamp("2020-12-28") not in set(found.rows.start)


@pytest.mark.parametrize(("header", "days"), [("date_start", 0), ("Week beginning on", 0), ("period_end", -6)])
@pytest.mark.parametrize("first", ["2021-01-01", "2021-01-04"])
def test_a_header_says_which_day_names_a_week(header, days, first):
    rows = pd.DataFrame({header: pd.date_range(first, periods=6, freq="7D"), "cases": [30, 50, 90, 70, 40, 20]})
    found = counts_of(rows, "cases", hints=Hints([("date", header)]))
    assert found.rows.start.min() == pd.Timestamp(first) + pd.Timedelta(days=days)


def test_a_column_of_last_days_shows_that_the_dates_are_first_days():
    days = pd.date_range("2021-01-01", periods=6, freq="7D")
    rows = pd.DataFrame({"date": days, "bis": days + pd.Timedelta(days=6), "cases": [30, 50, 90, 70, 40, 20]})
    assert counts_of(rows, "cases").rows.start.tolist() == list(days)


def test_a_running_total_that_was_or_becomes_beds_in_use_names_the_day():
    total, beds = ADMISSIONS.admissions.cumsum(), ADMISSIONS.admissions.rolling(8, min_periods=1).sum()
    for counts, option in (
        (beds.mask(DATES[60] <= DATES, total), "--start"),
        (total.mask(DATES[60] <= DATES, beds), "--end"),
    ):
        with pytest.raises(InputError, match=f"on {DATES[60]:%Y-%m-%d}.*{option}") as error:
            run(ADMISSIONS.assign(admissions=counts), counts="admissions=cumulative")
        period = {option[2:]: str(error.value).split()[-1]}
        found = run(ADMISSIONS.assign(admissions=counts), counts="admissions=cumulative", **period)
        assert found.rates.query("flag == ''").rate.median() == pytest.approx(0.3, abs=0.04)
    restarted = ADMISSIONS.assign(admissions=total.mask(DATES[60] <= DATES, total - total[59]))
    assert not warnings(counts_of(restarted, "admissions", Rules("cumulative")))


@pytest.mark.parametrize(
    "footnote",
    [
        "Note 2: one region is revising its admissions, cases and deaths.,",
        "Fuente: ISCIII, 2020",
        "* Desde abril, las cifras, que antes no, son casos, acumulados",
    ],
)
def test_a_footnote_may_hold_the_delimiter(tmp_path, footnote):
    (tmp_path / "a.csv").write_text(f"{CASES.to_csv(index=False)}{footnote}\nFigures are provisional\n")
    assert counts_of(tmp_path / "a.csv", "cases").rows["count"].tolist() == CASES.cases.tolist()
    (tmp_path / "a.csv").write_text(f"{CASES.to_csv(index=False)}2021-03-29,not yet known to us\n")
    with pytest.raises(InputError, match="row 86"):
        counts_of(tmp_path / "a.csv", "cases")
