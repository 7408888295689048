"""No row vanishes: each is title, header, data, total or footnote, or the run stops."""

import re
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typed import said, survey_of

from undercount import InputError, serosurvey

TITLES = ["Serosurvey of Alto", "Updated:,2021-03-01", "# exported by the lab", "Year,2021"]
FOOTNOTES = ["Source: the laboratory", "Figures are provisional", "Note: 2 tubes broke, 1 leaked"]
REMARKS = ["", "", "cough", '"fever, cough"', '"two\nlines"']
PEOPLE = st.lists(
    st.tuples(st.sampled_from(["positive", "negative", ""]), st.sampled_from("AB"), st.sampled_from(REMARKS)),
    min_size=2,
    max_size=70,
).map(lambda rows: [("negative", "A", ""), *rows])


def saved(tmp_path, *lines):
    (tmp_path / "survey.csv").write_text("\n".join(lines) + "\n")
    return tmp_path / "survey.csv"


def lines_of(people):
    return [",".join([str(number), *person]) for number, person in enumerate(people, 1)]


@given(
    PEOPLE,
    st.lists(st.sampled_from(TITLES), max_size=3),
    st.lists(st.sampled_from(FOOTNOTES), max_size=2),
    st.sampled_from(["result", "igg"]),
    st.booleans(),
    st.booleans(),
)
@pytest.mark.slow
def test_every_line_is_accounted_for(tmp_path, people, titles, footnotes, header, total, where):
    path = saved(
        tmp_path, *titles, f"id,{header},site,remark", *lines_of(people), *["Total,,,"] * total, "", *footnotes
    )
    if header == "igg":
        with pytest.raises(InputError, match="--column result=igg"):
            survey_of(path)
    survey = survey_of(path, column=f"result={header}", where="site=A" if where else None)
    wanted = [result for result, site, _ in people if result and (site == "A" or not where)]
    assert survey.counts[["tested", "positive"]].sum().tolist() == [len(wanted), wanted.count("positive")]
    assert survey.table.header_row == len(titles) + 1
    named = [re.findall(r"\d+", note) for note in survey.table.notes if "left out remarks" in note]
    assert named == [[str(len(titles) + len(people) + total + 3 + at) for at in range(len(footnotes))]] * bool(
        footnotes
    )


@given(PEOPLE, st.data())
@pytest.mark.slow
def test_a_damaged_file_stops_or_keeps_every_person(tmp_path, people, data):
    lines = lines_of([(result or "negative", site, "") for result, site, _ in people])
    positives, header = sum("positive" in line for line in lines), "id,result,site,remark"
    first, second = sorted(data.draw(st.sets(st.integers(0, len(lines) - 1), min_size=2, max_size=2)))
    damage = data.draw(st.sampled_from(["quotes", "header sorted in", "no header", "other delimiter"]))
    if damage == "quotes":
        lines[first], lines[second] = lines[first] + '"said so', lines[second] + 'of 48"'
    if damage == "other delimiter":
        lines[second] = lines[second].replace(",", ";")
    if damage != "no header":
        lines.insert(second if damage == "header sorted in" else 0, header)
    try:
        counts = survey_of(saved(tmp_path, *lines)).counts
    except InputError as error:
        assert re.search(r"survey\.csv(, row \d+:|: no column)", str(error))
    else:
        assert counts[["tested", "positive"]].sum().tolist() == [len(people), positives]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("person,igg|1,negative|2,negative|3,positive|4,positive", "headers are 'person' and 'igg'"),
        ("name,igg|Ann,positive|Bob,negative|Cy,negative", "headers are 'name' and 'igg'"),
        ("1,positive|2,negative|3,negative", "no header"),
        ("1,positive|id,result|2,negative|3,positive", "row 1: this looks like data"),
        ('id,remark,result|1,"said,positive|2,,negative|3,48",negative|4,,negative', "row 2: a quotation mark"),
        ("id,result|1,positive|2,negative|3;positive", "row 4: its cells are parted"),
    ],
)
def test_rows_that_would_vanish_stop_the_run(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        survey_of(saved(tmp_path, *text.split("|")))


@pytest.mark.parametrize(
    "text",
    [
        "positive|positive|negative|negative",
        "name,positive|Ann,positive|Bob,negative|Cy,negative",
        "age,result|n/a,positive|30,negative|40,negative",
        "id,result|1,positive|id,result|2,negative|3,negative",
        'id,result,address|1,positive,"Flat 2\n12, Main Street, Alto"|2,negative,|3,negative,',
        "Round,2|id,result|1,positive|2,negative|3,negative",
    ],
)
def test_rows_that_only_look_odd_are_kept(tmp_path, text):
    assert survey_of(saved(tmp_path, *text.split("|"))).counts[["tested", "positive"]].sum().tolist() == [3, 1]


def test_the_notes_say_what_became_of_the_rows(tmp_path):
    path = saved(tmp_path, "A title", "site,result", "A,1", "A,0", "B,1", "A,")
    found = serosurvey(path, where="site!=B")
    assert said(found, "kept the 3 rows whose site is not B") and said(found, "left out 1 row with no result")
    assert said(found, "2 tested and 1 positive") and said(found, "Its header is row 2")


def formulas(path, saved_value, recalculate):
    """As XlsxWriter saves them: with a value, though nothing was calculated."""
    book = openpyxl.Workbook()
    for row in (["tested", "men", "women", "positive"], [400, 30, 22, "=B2+C2"], [600, 41, 27, "=B3+C3"]):
        book.active.append(row)
    book.calculation.fullCalcOnLoad = recalculate
    book.save(plain := path.with_suffix(".plain"))
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(path, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, re.sub(rb"</f><v\s*(/>|></v>)", b"</f><v>%d</v>" % saved_value, source.read(name)))
    return path


def test_formulas_that_were_saved_as_zero_are_no_zeros(tmp_path):
    with pytest.raises(InputError, match=r"row 2: positive.*never computed"):
        survey_of(formulas(tmp_path / "a.xlsx", 0, recalculate=True))
    assert survey_of(formulas(tmp_path / "b.xlsx", 0, recalculate=False)).counts.positive.sum() == 0
    assert survey_of(formulas(tmp_path / "c.xlsx", 60, recalculate=True)).counts.positive.sum() == 120
