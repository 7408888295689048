"""With other parameters, a notebook's sentences follow its numbers, and a bad one gets a message."""

import re
import shutil

import nbformat
import pandas as pd
import pytest
from matplotlib.figure import Figure

from undercount import InputError
from undercount.checks import countries
from undercount.notebooks import catalogue
from undercount.papers.pullano import spring
from undercount.sources.bundled import REFERENCE

pytestmark = pytest.mark.slow
AUTHORS = str(spring.STORED["authors"])


@pytest.fixture
def rerun(capsys, monkeypatch, tmp_path):
    """What a notebook says. Its code runs without a kernel, and its figures are built but not rendered."""
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)
    monkeypatch.chdir(tmp_path)

    def run(name, only=("",), **values):
        """After the parameters and the imports, it runs the cells that hold one of the texts in `only`."""
        cells = nbformat.read(catalogue.select((name,))[0].path, 4).cells
        declared, imports, *rest = (cell.source for cell in cells if cell.cell_type == "code")
        namespace = {}
        exec(declared, namespace)
        namespace |= values
        for source in [imports, *(source for source in rest if any(text in source for text in only))]:
            exec(source, namespace)
        return " ".join(capsys.readouterr().out.split())

    return run


def test_the_explanations_answer_for_the_target_that_was_given(rerun):
    said = rerun("three_explanations", ["page.answer", "readings.splits"], target=4, profile="solved")
    assert "4% takes either **95% as many" in said and "would do too" in said and "2.4%" not in said
    assert "already below 4% in `printed`, `scaled` and `solved`" in said


@pytest.mark.downloads
@pytest.mark.parametrize(("delay", "winner"), [(12, "a stricter lockdown, in the reading `solved`"), (20, "`printed`")])
def test_the_closest_match_to_the_admissions_turns_with_the_delay(rerun, delay, winner):
    assert winner in rerun("against_admissions", ["page.answer"], delay=delay).partition("What they do show")[0]


def test_the_overview_of_a_run_without_the_main_numbers_claims_nothing(rerun, tmp_path):
    pd.read_csv(REFERENCE / "claims.csv").query("id == 'participants'").to_csv(tmp_path / "claims.csv", index=False)
    said = rerun("overview", results=str(tmp_path))
    assert "left out 12 of the 12" in said and "No claim differs" in said and "We reproduce" not in said


@pytest.mark.parametrize("content", ["", "month,claims\n1,2"])
def test_the_overview_refuses_a_table_that_no_run_wrote(rerun, tmp_path, content):
    (tmp_path / "claims.csv").write_text(content)
    with pytest.raises(InputError, match="Give the folder of a run"):
        rerun("overview", results=str(tmp_path))


@pytest.mark.downloads
def test_no_more_than_all_suspect_cases_can_be_tested(rerun, tmp_path):
    said = rerun("surveillance", fit=AUTHORS, imputations=10, out="out")
    assert re.search(r"incidence is 1\d\d% of", said) and "Even testing every suspect case" in said
    assert "would have had to be tested" not in said and (tmp_path / "out/delays.csv").is_file()


def test_the_third_reading_is_set_against_the_surveys_and_nothing_is_written_unasked(rerun, tmp_path):
    said = rerun("serology_check", profile="solved", seroconversion_delay=0)
    assert re.search(r"and ([\d.]+) from Dimeglio", said)[1] == re.search(r"Dimeglio, solved ([\d.]+)", said)[1]
    assert "That of Pullano et al. is closer" in said and "than each of the three" in said
    assert "This section ignores your seroconversion_delay" in said and not list(tmp_path.iterdir())


def test_the_verdict_on_the_surveys_turns_with_the_fit(rerun, tmp_path):
    folder = shutil.copytree(spring.STORED["ours"], tmp_path / "fit")
    infected = pd.read_csv(folder / "infected.csv")
    infected.assign(**10 * infected.filter(like="percent")).to_csv(folder / "infected.csv", index=False)
    said = rerun("serology_check", fit=str(folder), out="out")
    assert "That of Dimeglio et al. is closer" in said and "than none of the three" in said
    assert "open such a gap" not in said and (tmp_path / "out/models_at_surveys.csv").is_file()


@pytest.mark.downloads
def test_a_country_past_the_methods_reach_is_told_so_and_not_in_flags(rerun):
    found = countries.detection("ES", "2022-12-31")
    said = rerun("countries", ["late = "], code="ES", found=found, until="2022-12-31", people=5)
    assert "`until` is too late" in said and "ignores your people" in said
    assert "--fatality-share" in found.answer and "give fatality_share" in said and "--" not in said


@pytest.mark.downloads
@pytest.mark.parametrize(
    ("until", "words"),
    [
        ("soon", "until cannot be"),
        ("03/04/2021", "until cannot be"),
        ("2030-01-01", "2020 to 2024"),
        ("2020-03-01", "a later date"),
    ],
)
def test_a_bad_last_day_is_refused_in_the_notebooks_terms(rerun, until, words):
    with pytest.raises(InputError, match=words):
        rerun("countries", until=until)
