"""Counts as they are kept in the field: line lists, dates as columns, slips, and reporting that stops."""

import numpy as np
import pandas as pd
import pytest
from test_agencies import ADMISSIONS, ADMITTED, CASES, DATES, PEOPLE
from typed import counts_of, files, table

from undercount import InputError
from undercount.reader.columns.hints import Hints
from undercount.reader.counts.rules import Rules

DEATHS = ADMISSIONS.rename(columns={"admissions": "deaths"})
ONSETS = DATES.repeat(3)
LINES = pd.DataFrame(
    {
        "id": range(252),
        "onset": ONSETS,
        "closed": ONSETS + pd.Timedelta(days=12),
        "outcome": ["died", "recovered", "recovered"] * 84,
    }
)


def totals(found):
    return {role: rows["count"].sum() for role, rows in found.places[0].counts.items()}


def both(source, **options):
    return files(cases=source, deaths=source, population=PEOPLE, **options)


def warned(notes, words):
    return any(note.startswith("Warning: ") and words in note for note in notes)


@pytest.mark.parametrize("where", ["deaths:outcome=died", "deaths:outcome!=recovered", {"deaths:outcome": "Died"}])
def test_one_line_list_gives_cases_and_deaths(where):
    found = both(LINES, column=["cases:date=onset", "deaths:date=closed"], where=where)
    assert totals(found) == {"deaths": 84, "cases": 252}
    assert found.places[0].counts["deaths"].start.min() == DATES[12]


def test_an_option_for_one_file_comes_before_one_for_all():
    found = both(LINES, column="date=onset,deaths:date=closed", where="outcome!=lost,deaths:outcome=died")
    assert totals(found) == {"deaths": 84, "cases": 252} and warned(found.notes(), "no row with outcome 'lost'")


def test_one_long_file_gives_both_series():
    rows = pd.concat(
        [each.set_axis(["date", "n"], axis=1).assign(indicator=each.columns[1]) for each in (CASES, DEATHS)]
    )
    found = both(rows, where="cases:indicator=cases,deaths:indicator=deaths")
    assert totals(found) == {"deaths": DEATHS.deaths.sum(), "cases": CASES.cases.sum()}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": "cases:date=onset,deaths:date=closed", "where": "outcome=died"}, "same people would be both"),
        ({"column": "cases:date=onset,deaths:date=closed", "counts": "deaths=line-list"}, "same people would be both"),
        ({"column": "date=onset", "where": "deaths:outcome=died"}, "--column deaths:date=HEADER"),
        ({"column": "date=onset", "where": "serology:outcome=died"}, "serology:outcome=died fits no file"),
        ({"column": "death:date=onset"}, "not a role"),
    ],
)
def test_a_line_list_that_would_be_misread_stops(options, message):
    with pytest.raises(InputError, match=message):
        both(LINES, **options)


def test_deaths_dated_by_onset_need_a_delay_to_match():
    rows = pd.DataFrame({"id": range(252), "onset_date": ONSETS, "died": [1, 0, 0] * 84})
    with pytest.raises(InputError, match=r"dated by onset_date.*--death-delay 1"):
        both(rows)
    assert totals(both(rows, death_delay=1)) == {"deaths": 84, "cases": 252}


def as_columns(rows, name, pattern="%m/%d/%y"):
    wide = rows.set_index(rows.date.dt.strftime(pattern)).iloc[:, 1].cumsum().to_frame().T.rename_axis(columns=None)
    return wide.assign(**{"Province/State": "", "Country/Region": name, "Lat": 1.5}).iloc[:, np.r_[-3:0, :84]]


@pytest.mark.parametrize("pattern", ["%m/%d/%y", "%Y-%m-%d", "%d %b %Y"])
def test_dates_as_columns(tmp_path, pattern):
    rows = pd.concat([as_columns(CASES, "Alto", pattern), as_columns(DEATHS, "Baja", pattern)])
    (path := tmp_path / "cases.csv").write_text("Confirmed cases\n" + rows.to_csv(index=False))
    found = counts_of(path, "cases", Rules("cumulative"))
    assert found.rows.query("region == 'alto'")["count"].tolist() == CASES.cases[1:].tolist()
    assert list(found.names.values()) == ["Alto", "Baja"] and found.rows.start.min() == DATES[1]


def test_numbered_weeks_under_a_date_and_dates_that_start_or_end_weeks():
    weeks = counts_of(table("date,cases|202052,5|202053,9|202101,7"), "cases").rows
    assert weeks.start.tolist() == pd.date_range("2020-12-21", periods=3, freq="7D").tolist()
    with pytest.raises(InputError, match="If these are weeks, give --column week=date"):
        counts_of(table("date,cases|202101,5|202102,9|202103,7"), "cases")
    for role, first in (("week_start", "2021-01-03"), ("week_ending", "2020-12-28")):
        rows = counts_of(table("SE,cases|2021-01-03,5|2021-01-10,9"), "cases", hints=Hints([(role, "SE")])).rows
        assert (rows.start[0], rows.span[0]) == (pd.Timestamp(first), 7)


def test_the_ecdcs_headers():
    daily = CASES.merge(DEATHS).assign(
        dateRep=DATES.strftime("%d/%m/%Y"), day=DATES.day, countriesAndTerritories="Alto", popData2019=5_000_000
    )
    daily = daily.drop(columns="date")
    (place,) = files(cases=daily, deaths=daily, population=daily).places
    assert (place.name, place.people.sum()) == ("Alto", 5e6)
    assert place.counts["cases"].start.tolist() == DATES.tolist()
    weekly = table("dateRep,year_week,cases_weekly|11/01/2021,2021-01,5|18/01/2021,2021-02,9")
    assert counts_of(weekly, "cases").rows.start[0] == DATES[0]


def triangle(shares):
    parts = [
        CASES.assign(cases=(CASES.cases * share).round(), report_date=DATES + pd.Timedelta(days=lag))
        for lag, share in enumerate(shares)
    ]
    return pd.concat(parts)


def test_a_reporting_triangle_is_named():
    with pytest.raises(InputError, match=r"once for each report_date.*keep only each date's latest row"):
        counts_of(triangle([0.4, 0.8, 1]), "cases")
    adding = triangle([0.6, 0.3, 0.1])
    with pytest.raises(InputError, match="adds to the others, give --counts cases=line-list"):
        counts_of(adding, "cases")
    assert counts_of(adding, "cases", Rules("line-list")).rows["count"].sum() == adding.cases.sum()


@pytest.mark.parametrize(("at", "factor"), [(60, 10), (60, 0.1), (60, 0.7), (83, 10)])
def test_a_slip_in_a_running_total_is_named_and_bridged(at, factor):
    running = CASES.assign(cases=CASES.cases.cumsum().astype(float))
    running.loc[at, "cases"] = round(running.cases[at] * factor)
    found = counts_of(running, "cases", Rules("cumulative"))
    assert warned(found.table.notes, f"row {at + 1}: cases")
    days = CASES.cases[1 : 83 if at == 83 else 84]
    assert found.rows["count"].sum() == days.sum() and found.rows["count"].max() < 2 * days.max()


def corrected(rows, size):
    """Running totals that fall four times."""
    running = rows.iloc[:, 1].cumsum()
    return running.mask(rows.index % 20 == 15, running.shift() - size)


@pytest.mark.parametrize("size", [3, 150])
def test_one_message_asks_about_every_running_total(size):
    rows = pd.DataFrame({"date": DATES, "cases": corrected(CASES, size), "deaths": DEATHS.deaths.cumsum()})
    with pytest.raises(InputError, match=r"--counts deaths=cumulative.*--counts cases=cumulative"):
        both(rows)
    with pytest.raises(InputError, match="--counts cases=cumulative"):
        both(rows, counts="deaths=cumulative")


@pytest.mark.parametrize("kind", [None, "cumulative"])
def test_zeros_after_reporting_stops_are_missing_among_small_counts_too(kind):
    small = np.random.default_rng(3).poisson(6, 84) * (np.arange(84) < 42)
    rows = DEATHS.assign(deaths=small.cumsum() if kind else small)
    found = counts_of(rows, "deaths", Rules(kind))
    assert found.rows.start.max() == DATES[41] and warned(found.table.notes, "42 zeros")
    assert counts_of(rows, "deaths", Rules(kind, absent="zero")).rows.start.max() == DATES[83]


def test_the_zeros_of_an_epidemic_that_fades_are_true():
    fading = np.random.default_rng(3).poisson(40 * 0.9 ** np.arange(84))
    assert counts_of(DEATHS.assign(deaths=fading), "deaths").rows["count"].tolist() == fading.tolist()


@pytest.mark.parametrize("gaps", [None, "catch-up"])
def test_weekly_totals_among_zeros_are_weekly_rows(gaps):
    weekly = DEATHS.resample("W", on="date").sum()
    among_zeros = weekly.reindex(DATES, fill_value=0).reset_index(names="date")
    found, wanted = (counts_of(rows, "deaths", Rules(gaps=gaps)).rows for rows in (among_zeros, weekly))
    pd.testing.assert_frame_equal(found, wanted)


@pytest.mark.parametrize(
    ("role", "size", "scatter"), [("admissions", 25, 0), ("admissions", 200, 0), ("cases", 2000, 0.01)]
)
def test_large_daily_counts_run(role, size, scatter):
    rng = np.random.default_rng(4)
    counts = rng.poisson(size * ADMITTED * rng.lognormal(0, scatter, 84))
    assert counts_of(pd.DataFrame({"date": DATES, role: counts}), role).rows["count"].tolist() == counts.tolist()


@pytest.mark.parametrize("imputed", [CASES.cases * 1.137, CASES.cases + np.linspace(0, 30, 84), 6 * ADMITTED])
@pytest.mark.parametrize("decimals", [1, 2])
def test_imputed_counts_run_with_a_warning(imputed, decimals):
    found = counts_of(CASES.assign(cases=np.round(imputed, decimals)), "cases")
    assert found.rows["count"].sum() == pytest.approx(imputed.sum(), rel=1e-3)
    assert warned(found.table.notes, "not whole numbers")


def test_a_rounded_rate_still_stops():
    with pytest.raises(InputError, match="looks like a rate"):
        counts_of(CASES.assign(cases=(CASES.cases / 50.3).round(2)), "cases")


def test_a_line_list_may_have_serial_dates():
    serial = LINES.assign(**{name: (LINES[name] - pd.Timestamp("1899-12-30")).dt.days for name in ("onset", "closed")})
    found = both(serial, column="cases:date=onset,deaths:date=closed", where="deaths:outcome=died")
    assert totals(found) == {"deaths": 84, "cases": 252}


def test_differences_cover_the_days_since_the_total_before():
    rows = table("date,deaths|2021-01-01,1|2021-01-04,2|2021-01-05,2|2021-01-06,3|2021-01-08,4|2021-01-09,6")
    found = counts_of(rows, "deaths", Rules("cumulative")).rows
    assert found[["span", "count"]].to_numpy().tolist() == [[3, 1], [1, 0], [1, 1], [2, 1], [1, 2]]


def test_a_line_list_needs_no_ids_once_its_outcome_is_named():
    found = both(LINES.drop(columns="id"), column="cases:date=onset,deaths:date=closed", where="deaths:outcome=died")
    assert totals(found) == {"deaths": 84, "cases": 252}
