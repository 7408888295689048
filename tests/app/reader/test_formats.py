"""Archives, the files of statistics programs, odd DataFrames, and the limits on size."""

import gzip
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typed import counts_of, survey_of

from undercount import InputError, serosurvey
from undercount.reader.files import formats, grids

SURVEY = pd.DataFrame({"id": range(20), "result": ["positive"] * 4 + ["negative"] * 16})
TEXT = SURVEY.to_csv(index=False)


def counted(source, **options):
    return survey_of(source, **options).counts[["tested", "positive"]].sum().tolist()


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return path


def test_an_archive_of_one_table(tmp_path):
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(TEXT.encode()))
    members = {"data/survey.csv": TEXT, "README.txt": "Hello", "__MACOSX/data/._survey.csv": "\0"}
    assert counted(tmp_path / "a.csv.gz") == counted(zipped(tmp_path / "a.zip", members)) == [20, 4]
    with pytest.raises(InputError, match=r"must hold one table, but holds a\.csv and b\.csv"):
        counted(zipped(tmp_path / "b.zip", {"a.csv": TEXT, "b.csv": TEXT}))
    (tmp_path / "cut.gz").write_bytes(gzip.compress(TEXT.encode())[:-12])
    with pytest.raises(InputError, match="damaged"):
        counted(tmp_path / "cut.gz")


@pytest.mark.parametrize("compression", [zipfile.ZIP_DEFLATED, zipfile.ZIP_LZMA, zipfile.ZIP_BZIP2])
def test_a_damaged_or_cut_zip_is_called_that(tmp_path, compression):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w", compression) as archive:
        archive.writestr("a.csv", TEXT)
    whole = path.read_bytes()
    assert counted(path) == [20, 4]
    for content in (whole[:50] + b"\xff" * 20 + whole[70:], whole[:-40]):
        path.write_bytes(content)
        with pytest.raises(InputError, match=r"damaged.* archive"):
            counted(path)


@pytest.mark.parametrize("name", ["survey.csv", "survey.txt"])
@pytest.mark.parametrize("mark", [": a word, ", "\t"])
def test_a_codebook_beside_the_survey_is_passed_over(tmp_path, name, mark):
    codebook = "\n".join(f"{word}{mark}as recorded" for word in ("id", "result", "source", "site"))
    assert counted(zipped(tmp_path / "a.zip", {name: TEXT, "codebook.txt": codebook})) == [20, 4]


def test_a_sheet_is_chosen_by_its_columns_or_by_name(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "a.xlsx", engine="openpyxl") as book:
        pd.DataFrame({"region": ["Alto"], "sex": "F", "igg": 1}).to_excel(book, sheet_name="Per län", index=False)
        SURVEY.set_axis(["nr", "igg"], axis=1).to_excel(book, sheet_name="All, 2021", index=False)
    assert counted(path, column="result=igg") == [1, 1]
    assert counted(path, column="result=igg,id=nr") == [20, 4]
    for sheet in ("all, 2021", ["survey:All, 2021"], {"survey": "All, 2021"}):
        assert counted(path, column="result=igg", sheet=sheet) == [20, 4]
    with pytest.raises(InputError, match=r"no sheet 'Other'.*Per län and All, 2021"):
        counted(path, column="result=igg", sheet="Other")
    with pytest.raises(InputError, match="--sheet Other fits no file"):
        counted(SURVEY, sheet="Other")


def test_a_codebook_in_a_zip_is_not_read_for_the_survey(tmp_path):
    codebook = "variable,meaning\nid,a number\nigg,the test"
    with pytest.raises(InputError, match=r"survey\.txt and codebook\.csv"):
        counted(zipped(tmp_path / "a.zip", {"survey.txt": TEXT.replace(",", "\t"), "codebook.csv": codebook}))
    with pytest.raises(InputError, match=r"b\.zip \(codebook\.csv\)"):
        counted(zipped(tmp_path / "b.zip", {"codebook.csv": codebook}))


@pytest.mark.parametrize("name", ["a.csv.gz", "a.zip", "a.xlsx"])
def test_the_limit_on_size_holds_for_what_a_file_unpacks_to(tmp_path, monkeypatch, name):
    rows, path = SURVEY.assign(remark=[f"{n}{'x' * 10_000}" for n in range(20)]), tmp_path / name
    if name.endswith("xlsx"):
        rows.to_excel(path, index=False, engine="openpyxl")
    else:
        rows.to_csv(path, index=False)
    assert counted(path) == [20, 4] and path.stat().st_size < 100_000
    monkeypatch.setattr(grids, "MAX_BYTES", 100_000)
    with pytest.raises(InputError, match="over the limit"):
        counted(path)


@pytest.mark.parametrize(("header", "rows"), [("result", grids.MAX_ROWS + 100), ("result" + ",x" * 999, 200_000)])
def test_too_many_rows_or_cells_are_refused_before_they_are_parsed(tmp_path, monkeypatch, header, rows):
    (tmp_path / "a.csv").write_text(header + "\n1" * rows)
    monkeypatch.delattr(pd, "read_csv")
    with pytest.raises(InputError, match="limit of 10 million rows or 100 million cells"):
        counted(tmp_path / "a.csv")


@pytest.mark.parametrize("version", [114, 118])
def test_stata_with_labels_and_short_floats(tmp_path, version):
    rows = SURVEY.astype({"result": "category"}).assign(titre=np.float32([0.9] * 5 + [0.2] * 15))
    rows.to_stata(path := tmp_path / "survey.dta", write_index=False, version=version)
    assert counted(path) == [20, 4]
    assert serosurvey(path, column="result=titre", cutoff=0.9).prevalence.positive[0] == 5


CODES = pd.DataFrame({"result": [0] * 4 + [1] * 15 + [2], "job": [1, 2] * 10})
LABELS = {"result": {0: "positive", 1: "negative", 2: "negative"}, "job": {1: "other", 2: "other"}}


@pytest.mark.parametrize("version", [114, 118])
def test_stata_codes_may_share_a_label(tmp_path, version):
    CODES.to_stata(path := tmp_path / "survey.dta", write_index=False, version=version, value_labels=LABELS)
    assert counted(path) == [20, 4] and serosurvey(path, by="job").prevalence.job.tolist() == ["other"]


@pytest.mark.needs("pyreadstat")
def test_spss_with_labels_and_a_missing_code(tmp_path):
    import pyreadstat

    pyreadstat.write_sav(CODES, path := tmp_path / "survey.sav", variable_value_labels=LABELS)
    assert counted(path) == [20, 4]
    pyreadstat.write_sav(CODES, path, variable_value_labels=LABELS, missing_ranges={"result": [2]})
    assert counted(path) == [19, 4]


@pytest.mark.needs("pyarrow")
def test_parquet_with_categories_dates_and_short_floats(tmp_path):
    rows = SURVEY.astype({"result": "category"}).assign(titre=pd.array([0.9] * 5 + [0.2] * 14 + [None], "Float32"))
    rows.to_parquet(path := tmp_path / "survey.parquet")
    assert counted(path) == [20, 4]
    assert serosurvey(path, column="result=titre", cutoff=0.9).prevalence.positive[0] == 5
    cases = pd.DataFrame({"date": pd.date_range("2021-03-01", periods=4), "cases": [5, 3, 8, 6]})
    cases.to_parquet(path)
    assert counts_of(path, "cases").rows[["start", "count"]].to_numpy().tolist() == cases.to_numpy().tolist()


@pytest.mark.parametrize("kind", ["float32", "Float32", "float16", "category", "object"])
def test_a_short_float_meets_its_cutoff(kind):
    titres = np.float32([0.9] * 5 + [0.2] * 15)
    column = pd.Series(list(titres), dtype=object) if kind == "object" else pd.Series(titres).astype(kind)
    assert serosurvey(pd.DataFrame({"result": column}), cutoff=0.9).prevalence.positive[0] == 5


@pytest.mark.parametrize(("start", "package"), [(b"$FL2@(#)", "pyreadstat"), (b"PAR1\x15\x04", "pyarrow")])
def test_a_format_that_needs_a_package_names_it(tmp_path, monkeypatch, start, package):
    for name in ("pyreadstat", "pyarrow", "fastparquet"):
        monkeypatch.setitem(sys.modules, name, None)
    (tmp_path / "survey").write_bytes(start + bytes(100))
    with pytest.raises(InputError, match=f"pip install {package}"):
        counted(tmp_path / "survey")


def test_a_far_cell_does_not_widen_the_grid(tmp_path):
    book = openpyxl.Workbook()
    for row in [list(SURVEY), *SURVEY.to_numpy().tolist()]:
        book.active.append(row)
    book.active["XFD1"].fill = openpyxl.styles.PatternFill("solid", fgColor="FF0000")
    book.active["XFC5"] = "a remark"
    book.save(path := tmp_path / "a.xlsx")
    assert formats.read(path, lambda rows, title: 0, None).cells.shape == (21, 3) and counted(path) == [20, 4]


def test_a_dataframe_may_hold_lists_or_two_levels_of_headers():
    assert counted(SURVEY.assign(symptoms=[["cough"], {"fever": 1}, np.zeros(2), None] * 5)) == [20, 4]
    with pytest.raises(InputError, match=r"row 1: result '\[1\]' is not a result"):
        counted(SURVEY.assign(result=[[1]] * 20))
    levels = SURVEY.set_axis(pd.MultiIndex.from_tuples([("id", ""), ("IgG", "result")]), axis=1)
    with pytest.raises(InputError, match="--column 'result=IgG result'"):
        counted(levels)
    assert counted(levels, column="result=IgG result") == [20, 4]
