from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typed import counts_of

from undercount import InputError, synthetic
from undercount.reader.cells import ages, calendar, labels, numbers
from undercount.reader.counts.rules import Rules
from undercount.reader.files import grids
from undercount.reader.tables import opening

DAYS = pd.date_range("2020-12-20", periods=20)
CLEAN = pd.DataFrame({"region": "Île-de-France", "date": DAYS, "cases": [12, 1234, 7, 25600.5] * 5})
TEXT = CLEAN.to_csv(index=False)


def read(source, order=None):
    return (
        counts_of(source, "cases", Rules(date_order=order))
        .rows.drop(columns="row")
        .reset_index(drop=True)
        .astype({"start": "datetime64[s]"})
    )


def saved(tmp_path, content, name="cases.csv"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return tmp_path / name


def dated(pattern):
    return CLEAN.to_csv(index=False, date_format=pattern)


def grouped(thousands, decimal):
    return CLEAN.assign(cases=[f"{n:,}".translate({44: thousands, 46: decimal}) for n in CLEAN.cases]).to_csv(
        index=False, sep=";"
    )


FORMS = {
    **{
        encoding: TEXT.encode(encoding)
        for encoding in ("utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be")
    },
    **{f"thousands {t!r}": grouped(t, d) for t, d in ((",", "."), (".", ","), (" ", ","), ("\u202f", ","), ("'", "."))},
    **{
        pattern: dated(pattern)
        for pattern in (
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%d.%m.%y",
            "%Y/%m/%d",
            "%Y%m%d",
            "%d-%b-%Y",
            "%B %d, %Y",
            "%Y-%m-%dT00:00:00",
        )
    },
    "serial dates": CLEAN.assign(date=range(44185, 44205)).to_csv(index=False),
    "tabs": TEXT.replace(",", "\t"),
    "decimal comma": CLEAN.to_csv(index=False, sep=";", decimal=","),
    "CRLF": TEXT.replace("\n", "\r\n"),
    "CR": TEXT.replace("\n", "\r"),
    "case and spaces": TEXT.upper().replace(",", " , ").replace("REGION", "Région"),
    "one other spelling": TEXT.replace("Île-de-France", "ile de france", 1),
    "title": "Cases by region, by date\nSource: a ministry,,\n\n" + TEXT,
    "empty rows": TEXT.replace("\n", "\n\n,,\n"),
    "footnote": TEXT + "Figures are provisional\n",
    "total": TEXT + "Total,,134267.5\n",
    "unsorted": CLEAN.sample(frac=1, random_state=1).to_csv(index=False),
    "trailing delimiters": TEXT.replace("\n", ",,\n"),
    "index column": CLEAN.to_csv(),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_as_the_clean_file(tmp_path, form):
    found = read(saved(tmp_path, FORMS[form]))
    assert found["count"].tolist() == CLEAN.cases.tolist() and found.start.tolist() == DAYS.tolist()
    assert set(found.region) == {"iledefrance"} and set(found.span) == {1}


def test_excel_with_a_cover_sheet_and_a_title(tmp_path):
    with pd.ExcelWriter(tmp_path / "cases.xlsx", engine="openpyxl") as book:
        pd.DataFrame({"Read me": ["Nothing here"]}).to_excel(book, sheet_name="Cover")
        CLEAN.to_excel(book, sheet_name="Data", startrow=3, startcol=1, index=False)
        book.sheets["Data"]["A1"] = "A title"
    pd.testing.assert_frame_equal(read(tmp_path / "cases.xlsx"), read(CLEAN))


@given(st.lists(st.integers(0, 10**8), min_size=1, max_size=6), st.sampled_from(["", ",", ".", " ", "'"]))
def test_any_thousands_separator(values, mark):
    cells = opening.read(pd.DataFrame({"n": [f"{value:,}".replace(",", mark) for value in values]}), "counts", ())
    assert numbers.counts(cells, "n").tolist() == values


@given(st.dates(date(1990, 1, 1), date(2060, 1, 1)))
def test_iso_weeks_go_there_and_back(day):
    assert calendar.parse_week(calendar.week_label(pd.Timestamp(day))) == date.fromisocalendar(
        *day.isocalendar()[:2], 1
    )


@pytest.mark.parametrize(
    "weeks",
    [
        {"week": ["2020-W52", "2020-W53", "2021-W01"]},
        {"Semaine": ["2020-S52", "2020-S53", "2021-S1"]},
        {"year": [2020, 2020, 2021], "week": [52, 53, 1]},
        {"date": ["2020-12-27", "2021-01-03", "2021-01-10"]},
        {"week": ["2020-12-21", "2020-12-28", "2021-01-04"]},
        {"Week ending date": ["Sun 27/12/2020", "Sun 03/01/2021", "Sun 10/01/2021"]},
    ],
)
def test_weekly_counts_are_weekly(weeks):
    found = read(pd.DataFrame(weeks | {"cases": [70, 140, 7]}))
    assert found.start.tolist() == pd.date_range("2020-12-21", periods=3, freq="7D").tolist() and set(found.span) == {7}


@pytest.mark.parametrize("counts", [[*range(10, 200, 10), 187], [*range(900, 1000, 10), *range(10, 110, 10)]])
def test_a_running_total_is_seen_through_a_correction_or_a_reset(counts):
    with pytest.raises(InputError, match="cumulative"):
        read(CLEAN.assign(cases=counts))
    assert len(counts_of(CLEAN.assign(cases=counts), "cases", Rules("new")).rows) == 20


@pytest.mark.parametrize(
    ("bands", "years", "wanted"),
    [
        (["(0,20]", "(20,40]"], [0, 20, 21, 41], [0, 0, 1, None]),
        (["[0,20)", "[20,Inf)"], [19.5, 20, 99], [0, 1, 1]),
        (["0-64", ">64"], [64, 65], [0, 1]),
        (["<5", "5 to 39", "≥ 40"], [4, 5, 40, "40+"], [0, 1, 2, 2]),
        (["18-29", "40-49"], [17, 35, 49], [None, None, 1]),
        (["0-5 months", "6-11 months", "1-4 years", "5-14 years"], [0.2, 0.5, 1, 7], [0, 1, 2, 3]),
    ],
)
def test_ages_go_into_their_bands(bands, years, wanted):
    keys = [labels.key(band) for band in bands]
    found = ages.into_bands(pd.Series(map(labels.key, years)), set(keys))
    assert [keys.index(key) if key in keys else None for key in found] == wanted


def test_a_workbook_with_a_sheet_for_each_table_and_merged_labels(tmp_path):
    with pd.ExcelWriter(tmp_path / "all.xlsx", engine="openpyxl") as book:
        for name, size in (("Admissions", 2), ("Cases", 1)):
            CLEAN.assign(count=size * CLEAN.cases).drop(columns="cases").to_excel(book, sheet_name=name, index=False)
            book.sheets[name].merge_cells("A2:A21")
    pd.testing.assert_frame_equal(read(tmp_path / "all.xlsx"), read(CLEAN))


def test_fast_growth_is_not_taken_for_a_running_total():
    _, cases, _ = synthetic.epidemic(np.random.default_rng(1), days=42, level=20_000)
    assert (cases.cases.diff() > 0).mean() > 0.85 and len(read(cases)) == 42


def test_missing_is_not_zero():
    holes = CLEAN.drop(index=3).assign(cases=lambda rows: rows.cases.mask(rows.index == 5))
    assert read(holes).start.tolist() == DAYS.delete([3, 5]).tolist()


def test_a_rare_unknown_part_does_not_make_the_other_days_missing():
    rows = pd.concat([CLEAN.assign(sex="F"), CLEAN[:2].assign(sex="unknown")])
    assert read(rows)["count"].tolist() == [24, 2468, *CLEAN.cases[2:]]


@pytest.mark.parametrize("total", ["All ages", "All age groups", "00+", ""])
def test_ages_are_added_up_without_their_total(total):
    rows = pd.concat(
        [CLEAN.assign(age=age, cases=CLEAN.cases * size) for age, size in (("0-19", 1), ("20+", 2), (total, 3))]
    )
    assert read(rows[1:])["count"].tolist() == (3 * CLEAN.cases[1:]).tolist()


def test_the_option_settles_ambiguous_dates(tmp_path):
    path = saved(tmp_path, "date,cases\n01/02/2021,4\n02/02/2021,3\n03/02/2021,5\n")
    with pytest.raises(InputError, match=r"row 2.*--date-order"):
        read(path)
    assert read(path, "day-first").start.dt.day.tolist() == [1, 2, 3]


BAD = {
    "row 4: cases 'seven' is not a number": TEXT.replace(",7.0", ",seven", 1),
    "row 22: a duplicate of the date and region in row 2": TEXT + TEXT.splitlines()[1],
    "row 2: cases keeps rising.*cumulative": CLEAN.assign(cases=CLEAN.cases.cumsum()).to_csv(index=False),
    "row 3: date '2020-12-32' is not a date": TEXT.replace("12-21", "12-32"),
    "row 3: more cells than the header": TEXT.replace("1234.0", "1,234"),
    "row 3: a quotation mark": TEXT.replace("1234.0", '"1234', 1),
    "row 2: week '2021-W53' is not an ISO week": "week,cases\n2021-W53,4\n",
    "row 2: cases '1.234' could have decimals": "date,cases\n2021-01-01,1.234\n2021-01-02,2.345\n",
    "always more than a week apart": "date,cases\n2021-01-01,4\n2021-02-01,3\n2021-03-01,5\n",
    "row 2: the dates are always": CLEAN.assign(date=pd.date_range("2021-01-04", periods=20, freq="14D")).to_csv(),
    "no column cases": TEXT.replace("cases", "deaths"),
    "two columns are named": TEXT.replace("region", "cases"),
    "is empty": "",
    "no usable row": "date,cases\n",
    "not a table of text": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)),
    "damaged": b"PK\x03\x04 and no more",
    "limit of 5 years": TEXT.replace("2020-12-21", "2012-12-21"),
    "limit of 500": pd.DataFrame({"region": range(501), "date": "2021-01-01", "cases": 1}).to_csv(index=False),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_files_are_named(tmp_path, message):
    with pytest.raises(InputError, match=rf"cases\.csv.*{message}"):
        read(saved(tmp_path, BAD[message]))


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(grids.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 200 MB"):
        read(tmp_path / "huge.csv")


@given(st.text('date,cases;\t\n"0123456789-/. W', max_size=60))
def test_garbage_never_crashes(tmp_path, text):
    try:
        assert (read(saved(tmp_path, f"date,cases\n2021-01-01,3\n{text}"))["count"] >= 0).all()
    except InputError as error:
        assert "cases.csv" in str(error)
