"""Counts as agencies publish them: invented files with a known rate, then the real ones."""

import re
import shlex
import zipfile
from contextlib import suppress

import helpers
import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import assert_refused, sample
from hypothesis import given
from hypothesis import strategies as st
from typed import counts_of

import undercount
from undercount import InputError, detection
from undercount.reader.cells import calendar
from undercount.reader.columns.hints import Hints
from undercount.reader.counts.rules import Rules

RNG, DATES = np.random.default_rng(1), pd.date_range("2021-01-04", periods=84)
ONSETS = 1000 + 2000 * np.exp(-(((np.arange(-20, 84) - 40) / 18) ** 2))
ADMITTED = 0.05 * np.convolve(ONSETS, np.append(0, (1.3 / 2.3) ** np.arange(19) / 2.3))[20:104]
ADMISSIONS = pd.DataFrame({"date": DATES, "admissions": RNG.poisson(ADMITTED)})
CASES = pd.DataFrame({"date": DATES, "cases": RNG.poisson(0.3 * ONSETS[20:])})
PEOPLE = pd.DataFrame({"population": [5e6]})


def run(admissions=ADMISSIONS, cases=CASES, people=PEOPLE, **options):
    return detection(admissions, cases, people, admitted_share=0.05, refit=False, **options)


def assert_30_percent(found, note=""):
    rates = found.rates.query("flag == ''").rate
    assert len(rates) >= 9 and rates.median() == pytest.approx(0.3, rel=0.05) and rates.between(0.25, 0.35).all(), rates
    assert any(note in each for each in found.notes), found.notes


def reported(table, on):
    """Each date of `on` holds the days since the last one."""
    return table.set_index("date").cumsum()[np.asarray(on)].pipe(lambda t: t.diff().fillna(t)).reset_index()


def split(table, column, shares):
    value = table.columns[1]
    parts = np.random.default_rng(2).multinomial(table[value], list(shares.values())).T
    rows = [table.assign(**{value: part, column: label}) for label, part in zip(shares, parts, strict=True)]
    return pd.concat(rows, ignore_index=True)


WEEKDAY, LATE = DATES.day_of_week, np.arange(84) >= 42
SCHEDULES = {
    "weekend on Monday": WEEKDAY < 5,
    "twice a week": WEEKDAY.isin([0, 3]),
    "daily, then weekly": ~LATE | (WEEKDAY == 6),
    "one holiday": np.arange(84) != 30,
}


@pytest.mark.parametrize("zeros", [False, True])
@pytest.mark.parametrize("on", SCHEDULES.values(), ids=SCHEDULES)
def test_each_count_gets_the_days_that_it_covers(on, zeros):
    tables = [reported(table, on) for table in (ADMISSIONS, CASES)]
    if zeros:
        tables = [table.set_index("date").reindex(DATES, fill_value=0).reset_index(names="date") for table in tables]
    found = run(*tables)
    rates = found.rates.query("flag == ''").rate[1:]  # nothing says how many days the first count holds
    assert len(rates) >= 8 and rates.between(0.26, 0.34).all() and any("cover the gap" in note for note in found.notes)


def test_days_that_were_never_counted_are_missing_unless_the_user_says_otherwise():
    weekdays = ADMISSIONS[WEEKDAY < 5]
    assert_30_percent(run(weekdays), "22 days inside the series are missing")
    assert counts_of(weekdays, "admissions", Rules(gaps="catch-up")).rows.span[4:7].tolist() == [1, 3, 1]
    assert run(reported(ADMISSIONS, WEEKDAY < 5), gaps="missing").rates.rate.median() < 0.25


ROLLING = ADMISSIONS.assign(admissions=ADMISSIONS.admissions.rolling(7).sum()).dropna()
KINDS = {
    "cumulative": ADMISSIONS.assign(admissions=ADMISSIONS.admissions.cumsum() + 5000),
    "7-day-sum": ROLLING,
    "7-day-mean": ROLLING.assign(admissions=(ROLLING.admissions / 7).round(1)),
}


@pytest.mark.parametrize("kind", KINDS)
def test_other_kinds_of_counts_stop_until_they_are_declared(kind):
    with pytest.raises(InputError, match="--counts admissions="):
        run(KINDS[kind])
    assert_30_percent(run(KINDS[kind], counts={"admissions": kind}))


@pytest.mark.parametrize(
    ("column", "values", "message"),
    [
        ("hospitalisations", RNG.poisson(10 * ADMITTED), "too smooth"),
        ("admissions", ADMISSIONS.admissions.rolling(10, min_periods=1).sum(), "too smooth"),
        ("admissions", ADMISSIONS.admissions / 50.3, "looks like a rate"),
        ("newAdmissionsRollingRate", ADMISSIONS.admissions, "by its header"),
    ],
)
def test_beds_and_rates_stop(column, values, message):
    with pytest.raises(InputError, match=message):
        run(pd.DataFrame({"date": DATES, column: values}))


@given(st.integers(0, 10**6), st.sampled_from([3, 12, 60, 400]), st.integers(21, 84))
@pytest.mark.slow
def test_new_counts_are_not_stopped(seed, level, days):
    counts = np.random.default_rng(seed).poisson(level * ADMITTED[:days] / 150)
    assert (
        counts_of(pd.DataFrame({"date": DATES[:days], "admissions": counts}), "admissions").rows["count"].sum()
        == counts.sum()
    )


def test_absent_strata_are_zeros_among_small_counts():
    rows = split(split(CASES, "AGEGROUP", {"0-19": 0.3, "20-89": 0.697, "90+": 0.003}), "SEX", {"F": 0.5, "M": 0.5})
    sparse = rows[rows.cases > 0]
    assert counts_of(sparse, "cases").rows["count"].tolist() == CASES.cases.tolist()
    assert_30_percent(run(cases=sparse), f"took {(rows.cases == 0).sum()} absent rows for zero")
    assert len(counts_of(sparse, "cases", Rules(absent="missing", gaps="missing")).rows) < 60


def provinces(table):
    return split(table, "PROVINCE", {"North A": 0.4, "North B": 0.35, "South C": 0.25}).assign(
        REGION=lambda t: t.PROVINCE.str[:5]
    )


@pytest.mark.parametrize(
    "people", [{"province": ["NorthA", "north-b", "SouthC"]}, {"region": ["North", "South", "West"]}]
)
def test_the_population_says_whether_provinces_or_regions_are_meant(people):
    found = run(provinces(ADMISSIONS), provinces(CASES), pd.DataFrame(people).assign(population=[2e6, 1.7e6, 1.2e6]))
    assert found.rates.region.nunique() == (3 if "province" in people else 2)
    assert found.period("2021-01-04", "2021-03-14").rate == pytest.approx(0.3, rel=0.04)


def test_a_national_total_and_unknown_rows_are_left_out_and_counted():
    extra = pd.DataFrame({"date": [DATES[3], None], "PROVINCE": ["NA", "North A"], "cases": [2, 5]})
    tables = [
        pd.concat([provinces(t), t.assign(PROVINCE="Ruritania")]).drop(columns="REGION") for t in (ADMISSIONS, CASES)
    ]
    found = run(tables[0], pd.concat([tables[1], extra]), column="region=none")
    assert_30_percent(found, "5 cases (0.0%) whose date is unknown")
    people = pd.DataFrame({"province": ["North A", "North B", "South C"], "population": 2e6})
    notes = " ".join(run(tables[0], pd.concat([tables[1], extra]), people).notes)
    assert "'Ruritania', which is the total" in notes and "2 cases (0.0%) whose PROVINCE is unknown" in notes


def test_suppressed_and_negative_counts_follow_their_rules():
    cells = ["9", "<5", "12", "*", "7", "-6", "5", "1-4"]
    found = counts_of(pd.DataFrame({"date": DATES[:8], "cases": cells}), "cases", Rules(gaps="missing"))
    assert found.rows["count"].tolist() == [9, 2.5, 12, 2.5, 1, 0, 5, 2.5]
    assert "3 suppressed cells" in found.table.notes[0] and "of -6 in all" in found.table.notes[1]
    assert_30_percent(
        run(ADMISSIONS.assign(admissions=ADMISSIONS.admissions.mask(ADMISSIONS.index == 30, -6))), "negative"
    )


@pytest.mark.parametrize(
    ("text", "which", "first"),
    [
        ("202009", "iso", "2020-02-24"),
        ("2026-01", "iso", "2025-12-29"),
        ("2026-01", "mmwr", "2026-01-04"),
        ("202553", "mmwr", "2025-12-28"),
        ("2021W01", "mmwr", "2021-01-03"),
    ],
)
def test_weeks_of_both_calendars(text, which, first):
    assert str(calendar.parse_week(text, which)) == first


def test_the_calendar_is_said_and_can_be_set():
    weeks = pd.DataFrame({"YEAR": 2026, "WEEK": [1, 2, 3], "cases": [5, 9, 7]})
    assumed, told = (counts_of(weeks, "cases", Rules(weeks=which)) for which in (None, "mmwr"))
    assert "ISO weeks" in assumed.table.notes[0] and (told.rows.start - assumed.rows.start).dt.days.tolist() == [6] * 3
    only_mmwr = counts_of(pd.DataFrame({"week": [202552, 202553, 202601], "cases": [5, 9, 7]}), "cases")
    assert "MMWR" in only_mmwr.table.notes[0] and only_mmwr.rows.start.diff().dt.days[1:].tolist() == [7, 7]


@pytest.mark.slow
def test_a_line_list_and_one_file_for_every_role(tmp_path):
    people = pd.DataFrame({"onset_date": DATES.repeat(CASES.cases)}).assign(
        case_id=lambda t: t.index, age=lambda t: t.index % 90
    )
    assert_30_percent(run(cases=people), "line list")
    with pytest.raises(InputError, match="both the admissions and the cases"):
        run(people, people)
    whole = ADMISSIONS.merge(CASES).assign(areaName="Nowhere", population=5e6)
    whole.rename(columns={"admissions": "newAdmissions", "cases": "newCasesBySpecimenDate"}).to_csv(
        path := tmp_path / "a.csv"
    )
    pd.testing.assert_series_equal(run(path, path, path).rates.incidence, run().rates.incidence)


@pytest.mark.slow
def test_one_message_lists_everything_and_its_options_work(tmp_path):
    tables = {
        "admissions": ADMISSIONS.set_axis(["Stichtag", "NEW_IN"], axis=1),
        "cases": CASES.set_axis(["Stichtag", "Neue Fälle"], axis=1),
        "population": PEOPLE.set_axis(["Einwohner"], axis=1),
    }
    for name, table in tables.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    line = [
        "detection",
        *(f"--{name}={tmp_path}/{name}.csv" for name in tables),
        "--admitted-share=0.05",
        "--out",
        tmp_path / "out",
    ]
    refused = helpers.undercount(*line)
    assert_refused(refused, "'NEW_IN'", "'Neue Fälle'", "no column population")
    assert helpers.undercount(*line, *shlex.split(refused.stderr.rpartition("what: ")[2])).returncode == 0
    assert pd.read_csv(tmp_path / "out/detection_rates.csv").rate.median() == pytest.approx(0.3, rel=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": "cases=Nowhere"}, "--column cases=Nowhere fits no file"),
        ({"column": "colour=red"}, "not a role"),
        ({"column": "cases"}, "ROLE=HEADER"),
        ({"where": "country=Italy"}, "--where country=Italy fits no file"),
        ({"where": "date=never"}, "finds no row"),
        ({"counts": "cases=weekly"}, "new or cumulative"),
        ({"encoding": "klingon"}, "--encoding cannot be"),
    ],
)
def test_options_that_fit_nothing_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        run(**options)


def test_columns_are_added_and_rows_are_kept():
    rows = split(CASES, "kind", {"PCR": 0.6, "rapid": 0.4})
    wide = rows.pivot(index="date", columns="kind", values="cases")
    assert_30_percent(run(cases=wide, column={"cases": "pcr+Rapid"}))
    with pytest.raises(InputError, match="repeat for each kind") as refusal:
        run(cases=rows)
    assert "add them up" not in str(refusal.value)
    assert run(cases=rows, where="kind=PCR").rates.rate.median() == pytest.approx(0.18, rel=0.06)


def test_overlapping_ages_are_not_added():
    with pytest.raises(InputError, match="overlaps '18-64'"):
        run(cases=split(CASES, "age", {"0-17": 0.2, "18-64": 0.4, "50-64": 0.2, "65+": 0.2}))


def test_a_row_of_units_is_left_out_and_read(tmp_path):
    for unit in ("persons", "per 100,000"):
        header, _, body = CASES.to_csv(index=False).partition("\n")
        (tmp_path / f"{unit[:4].strip()}.csv").write_text(f'{header}\nYYYY-MM-DD,"{unit}"\n{body}')
    assert_30_percent(run(cases=tmp_path / "pers.csv"), "a row of units")
    with pytest.raises(InputError, match="is a rate"):
        run(cases=tmp_path / "per.csv")


def workbook(path, rows, change=lambda book: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book)
    book.save(path)
    return path


ROWS = [["date", "sex", "cases"], *([day, sex, 10] for day in ("2021-01-04", "2021-01-05") for sex in "FM")]


def test_merged_numbers_count_once_and_hidden_rows_are_said(tmp_path):
    def change(book):
        book.active.merge_cells("C2:C3")
        book.active.row_dimensions[5].hidden = True

    found = counts_of(workbook(tmp_path / "a.xlsx", ROWS, change), "cases")
    assert found.rows["count"].tolist() == [10, 20] and any("1 hidden row too: 5" in note for note in found.table.notes)


def test_a_hidden_sheet_is_never_read_and_a_missing_column_names_the_sheets(tmp_path):
    def change(book):
        for title, header, state in (("cases", "cases", "hidden"), ("HOSP", "NEW_IN", "visible")):
            sheet = book.create_sheet(title, 0)
            sheet.sheet_state = state
            for row in (["date", header], ["2021-01-04", 99]):
                sheet.append(row)

    path = workbook(tmp_path / "a.xlsx", ROWS, change)
    assert counts_of(path, "cases").rows["count"].tolist() == [20, 20]
    with pytest.raises(InputError, match="--sheet admissions:NAME picks another"):
        counts_of(path, "admissions")
    assert counts_of(path, "admissions", hints=Hints([("admissions", "NEW_IN")])).rows["count"].tolist() == [99]


def test_a_formula_that_was_never_computed_is_refused_where_it_is_used(tmp_path):
    with pytest.raises(InputError, match=r"row 6.*never computed"):
        counts_of(workbook(tmp_path / "a.xlsx", [*ROWS, ["2021-01-06", "F", "=C2+1"]]), "cases")
    unused = workbook(tmp_path / "b.xlsx", [[*ROWS[0], "twice"], *([*row, "=C2*2"] for row in ROWS[1:])])
    assert counts_of(unused, "cases").rows["count"].tolist() == [20, 20]


def test_serial_dates_of_a_1904_workbook(tmp_path):
    path = workbook(
        tmp_path / "a.xlsx",
        [["date", "cases"], [42738, 3]],
        lambda book: setattr(book, "epoch", openpyxl.utils.datetime.CALENDAR_MAC_1904),
    )
    assert b"date1904" in zipfile.ZipFile(path).read("xl/workbook.xml")
    assert counts_of(path, "cases").rows.start.tolist() == [DATES[0]]


@pytest.mark.parametrize(
    ("encoding", "label"),
    [("cp1251", "Москва"), ("shift_jis", "東京都"), ("gbk", "北京"), ("euc_kr", "서울"), ("big5", "台北")],
)
def test_other_code_pages_stop_until_they_are_named(tmp_path, encoding, label):
    (path := tmp_path / "a.csv").write_bytes(f"date,region,cases\n2021-01-04,{label},3\n".encode(encoding))
    with pytest.raises(InputError, match=r"row 2.*--encoding"):
        counts_of(path, "cases")
    assert list(counts_of(path, "cases", hints=Hints(encoding=encoding)).names.values()) == [label]


def test_a_stray_byte_is_mended_or_named(tmp_path):
    text = "date,region,cases\n2021-01-04,Liège,3\n2021-01-05,Liège,4\n".encode()
    (path := tmp_path / "a.csv").write_bytes(text + "2021-01-06,Liège,5\n".encode("cp1252"))
    assert counts_of(path, "cases").rows.groupby("region")["count"].sum().to_dict() == {"liege": 12}
    path.write_bytes(text + "2021-01-06,Liè".encode() + b"\xffge,5\n")
    with pytest.raises(InputError, match=r"row 4.*not UTF-8"):
        counts_of(path, "cases")


GERMANY, ITALY = "Aktuell_Deutschland_COVID-19-Hospitalisierungen", "dpc-covid19-ita-andamento-nazionale"
ENGLAND, STATES, CFR = "ukhsa_national_covid_case_rates_and_admissions", "national-history", "cfr_covid_data"
FLU = "target-hospital-admissions"
REAL = {  # the files of the series, cases and population; the options; the series' total by plain pandas
    "Belgium": (
        ("COVID19BE_HOSP", "COVID19BE_CASES_AGESEX", "age_structure_BE_2019"),
        "--column admissions=NEW_IN --column region=spatial_unit",
        lambda rows: rows.NEW_IN.sum(),
    ),
    "England": ((ENGLAND, ENGLAND, None), "", lambda rows: rows.newAdmissions.sum()),
    "Germany": (
        (GERMANY, CFR, None),
        "--column admissions=7T_Hospitalisierung_Faelle --column age=Altersgruppe --counts admissions=7-day-sum "
        "--where Bundesland=Bundesgebiet --where country=Germany",
        lambda rows: rows.query("Bundesland == 'Bundesgebiet' and Altersgruppe == '00+'").iloc[:, 4].sum() / 7,
    ),
    "Italy": (
        (ITALY, ITALY, None),
        "--column date=data --column deaths=deceduti --column cases=nuovi_positivi --counts deaths=cumulative",
        lambda rows: rows.deceduti.max(),
    ),
    "United States": (
        (STATES, STATES, None),
        "--column admissions=hospitalizedIncrease --column cases=positiveIncrease",
        lambda rows: rows.hospitalizedIncrease.sum(),
    ),
    "US influenza": (
        (FLU, "WHO_NREVSS_Clinical_Labs", "locations"),
        "--column admissions=value --column 'cases=TOTAL A+TOTAL B' --where location=US --weeks mmwr "
        "--admitted-share 0.014",
        lambda rows: rows.query("location == 'US'").value.sum(),
    ),
    "cfr": ((CFR, CFR, None), "--where country=France", lambda rows: rows.query("country == 'France'").deaths.sum()),
}


@pytest.mark.parametrize("country", REAL)
@pytest.mark.slow
def test_real_files_run_unedited_and_keep_their_total(country, tmp_path, monkeypatch):
    from undercount import cli

    names, options, total = REAL[country]
    role, saved = "deaths" if country in ("Italy", "cfr") else "admissions", []
    (PEOPLE * 16).to_csv(tmp_path / "people.csv", index=False)
    paths = [sample(f"agencies/{name}.csv") if name else tmp_path / "people.csv" for name in names]
    monkeypatch.setattr(undercount.Detection, "save", lambda found, out: saved.append(found))
    files = [f"--{option}={path}" for option, path in zip((role, "cases", "population"), paths, strict=True)]
    cli.undercount(["detection", *files, "--cases-are=all", *shlex.split(options)], standalone_mode=False)
    assert not saved[0].failed and 0.001 < saved[0].rates.rate.median() <= 1
    days = getattr(saved[0], role)
    assert days.fitted[days.date <= days.dropna().date.max()].sum() == pytest.approx(
        total(pd.read_csv(paths[0])), rel=0.06
    )


@pytest.mark.parametrize(
    ("name", "date", "column", "where"),
    [
        (ITALY, "data", "totale_ospedalizzati", ""),
        (STATES, "date", "hospitalizedCurrently", ""),
        ("COVID19BE_HOSP", "DATE", "TOTAL_IN", ""),
        (GERMANY, "Datum", "7T_Hospitalisierung_Faelle", "Bundesland == 'Bundesgebiet' and Altersgruppe == '00+'"),
    ],
)
def test_real_beds_and_sums_stop_even_under_the_header_admissions(name, date, column, where):
    rows = pd.read_csv(sample(f"agencies/{name}.csv"))
    rows = (rows.query(where) if where else rows).dropna(subset=column).groupby(date)[column].sum()
    with pytest.raises(InputError, match="too smooth"):
        counts_of(pd.DataFrame({"date": rows.index, "admissions": rows.to_numpy()}), "admissions")


@pytest.mark.slow
def test_no_real_daily_series_is_stopped():
    for country, rows in pd.read_csv(sample(f"agencies/{CFR}.csv")).groupby("country"):
        for role in ("cases", "deaths"):
            assert counts_of(rows, role).rows["count"].sum() == pytest.approx(rows[role].sum(), rel=0.01), country


@pytest.mark.slow
def test_nearly_every_seven_day_sum_of_a_real_series_is_stopped():
    """Mexico's summed cases happen to scatter as Poisson counts do, as the manual says."""
    passed = []
    for country, rows in pd.read_csv(sample(f"agencies/{CFR}.csv")).groupby("country"):
        for role in ("cases", "deaths"):
            with suppress(InputError):
                counts_of(rows.assign(**{role: rows[role].rolling(7).sum()}), role)
                passed.append((country, role))
    assert passed == [("Mexico", "cases")]


def test_the_manual_shows_commands_that_are_tested():
    shown = re.sub(r"\\\n\s*", "", (helpers.ROOT / "docs/inputs.md").read_text())
    assert sum(options in shown for _, options, _ in REAL.values() if options) >= 3
