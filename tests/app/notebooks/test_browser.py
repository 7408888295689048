"""The site, the report and the sliders, in a real Chromium."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlparse

import nbformat
import pandas as pd
import pytest
from helpers import ROOT, in_process, undercount
from playwright.sync_api import expect, sync_playwright

from undercount import occitania
from undercount.notebooks import catalogue, record
from undercount.sources import downloads
from undercount.sources.bundled import example

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not program:
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


RUN = [
    "overview",
    "occitania",
    "against_admissions",
    "three_explanations",
    "power_law",
    "measured_infections",
    "regional_fit",
]


def as_stored(notebook, out):
    """Put a stored notebook into a results folder, as if an earlier run had left it there."""
    (out / notebook.name).mkdir()
    shutil.copy(notebook.path, out / notebook.name)
    files = [notebook.path.name]
    entry = {"notebook": notebook.path.stem, "question": notebook.question, "status": "ok", "message": ""}
    return entry | {"parameters": {}, "summary": {}, "files": files, "written": files}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Every page. nbval has run the other notebooks, so theirs are made from the stored outputs."""
    out = tmp_path_factory.mktemp("site")
    stored = {each.name: as_stored(each, out) for each in catalogue.shipped() if each.name not in RUN}
    (out / "run.json").write_text(record.text(stored))
    result = undercount("run", *RUN, "-p", "runs", 50, "-p", "draws", 100, "--out", out)
    assert (result.returncode, result.stderr) == (0, "") and "could not be made" not in result.stdout
    files = [word for name in ("admissions", "cases", "population") for word in (f"--{name}", example(name))]
    assert in_process("detection", *files, "--out", out / "own").returncode == 0
    return out


@cache
def anchors(path):
    return re.findall(r' id="([^"]*)"', Path(path).read_text())


EQUATIONS_CUT_OFF = """[...document.querySelectorAll('.equation')]
    .filter(each => each.scrollWidth > each.clientWidth).map(each => each.textContent)"""


def test_every_page_works_offline_at_both_widths_and_has_the_same_navigation(browser, site):
    page, faults, menus = browser.new_page(viewport={"width": 1280, "height": 800}, offline=True), [], set()
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))
    pages = list(site.rglob("*.html"))
    assert len(pages) >= 10
    for path in pages:
        page.goto(path.as_uri())
        assert page.evaluate("[...document.images].every(image => image.naturalWidth && image.alt.length > 30)"), path
        assert not {"$", "\\"} & set(page.inner_text("main")), path
        assert str(site) not in path.read_text() and str(ROOT) not in path.read_text(), path
        for link in map(urlparse, page.evaluate("[...document.links].map(link => link.href)")):
            if link.scheme == "https":  # a citation
                continue
            assert link.scheme == "file" and os.path.isfile(unquote(link.path)), (path, link)
            assert not link.fragment or unquote(link.fragment) in anchors(unquote(link.path)), (path, link)
        if path.name != "report.html":
            menus.add(page.inner_text("#pages"))
            assert page.locator("#sections li").count() == page.locator("main h2").count() > 1, path
        for width in (375, 1280):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), (path, width)
            assert page.evaluate(EQUATIONS_CUT_OFF) == [], (path, width)
    assert faults == [] and len(menus) == 1


def test_a_wide_table_scrolls_under_the_names_of_its_rows_on_a_phone(browser, site):
    page = browser.new_page(viewport={"width": 375, "height": 800})
    page.goto((site / "countries/14_countries.html").as_uri())
    table = page.locator(".table", has_text="Survey inside the interval")
    assert table.evaluate("table => (table.scrollLeft = 1000, table.scrollLeft)") > 0
    name, *_, last = (cell.bounding_box() for cell in table.locator("th").all())
    assert 0 <= name["x"] < last["x"] < last["x"] + last["width"] <= 375


def test_claims_are_filtered(browser, site):
    page, claims = browser.new_page(), pd.read_csv(site / "claims.csv")
    page.goto((site / "claims.html").as_uri())
    rows = page.locator("#ledger tbody tr:visible")
    expect(rows).to_have_count(len(claims))
    page.select_option("#verdict", "quoted")
    page.select_option("#paper", "Dimeglio")
    expect(rows).to_have_count(len(claims[(claims.verdict == "quoted") & claims.source.str.startswith("Dimeglio")]))


def test_after_back_what_is_shown_follows_the_controls(browser, site):
    page, claims = browser.new_page(), pd.read_csv(site / "claims.csv")
    page.goto((site / "claims.html").as_uri())
    page.select_option("#verdict", "differs")
    page.locator("#ledger tbody tr:visible a").first.click()
    first = claims[claims.verdict == "differs"].claim.iloc[0]
    expect(page.locator("tr:target", has_text=first)).to_be_in_viewport()
    page.go_back()
    expect(page.locator("#verdict")).to_have_value("differs")
    expect(page.locator("#ledger tbody tr:visible")).to_have_count(list(claims.verdict).count("differs"))

    page.goto((site / "occitania/01_occitania.html").as_uri())
    page.locator("input[type=range]").first.fill("36")
    moved = page.inner_text(".result")
    page.get_by_role("link", name="Every claim").click()
    page.go_back()
    expect(page.locator("input[type=range]").first).to_have_value("36")
    expect(page.locator(".result")).to_have_text(moved)
    assert "4.2%" not in moved


def test_a_link_to_an_equation_opens_its_function_also_after_a_reload(browser, site):
    page = browser.new_page()
    page.goto((site / "occitania/01_occitania.html").as_uri())
    page.get_by_role("link", name="sir/model.py").first.click()
    for _ in range(2):
        expect(page.locator("pre :target", has_text="def next_day")).to_be_in_viewport()
        page.reload()


def test_on_a_phone_the_text_the_sliders_the_figures_and_the_main_columns_are_within_reach(browser, site):
    page = browser.new_page(viewport={"width": 375, "height": 800})
    for name, column in (("overview/00_overview", "ours"), ("own_serosurvey/10_own_serosurvey", "prevalence %")):
        page.goto((site / f"{name}.html").as_uri())
        box = page.get_by_role("columnheader", name=column, exact=True).first.bounding_box()
        assert box["x"] + box["width"] <= 375, name
    page.goto((site / "occitania/01_occitania.html").as_uri())
    for key in ("Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("main")).to_be_focused()
    assert page.locator("input[type=range]").first.bounding_box()["width"] > 250
    page.locator("main img").first.click()
    expect(page).to_have_url(re.compile("prediction.png$"))


def test_teaching_cells_are_open_other_code_is_one_click_away_and_equations_are_typeset(browser, site):
    page = browser.new_page()
    page.goto((site / "occitania/01_occitania.html").as_uri())
    shown = page.inner_text("main")
    assert "def run(" in shown and not any(code in shown for code in ("r0: float", "page.answer", "def next_day"))
    page.locator("main summary").first.click()
    expect(page.locator("pre:visible", has_text="r0: float").first).to_be_visible()
    assert page.locator("math mfrac").first.bounding_box()["height"] > 25
    assert page.inner_text("main").partition("Answer.")[0].count("Code") == 1


def test_the_first_page_has_the_three_results(browser, site):
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    page.goto((site / "index.html").as_uri())
    assert page.locator("main section").count() == 3
    assert page.locator("main section img").count() == 3 and page.locator("nav .group").count() == 4
    assert page.get_by_role("link", name="The numbers in this figure").count() == 3
    for words in ("1.3%", "2.4%", "first carriers", "−0.51"):
        assert words in "".join(page.locator("main section").all_inner_texts())


def test_every_notebook_that_ran_left_its_answer_for_the_index(site):
    entries = json.loads((site / "run.json").read_text())["notebooks"]
    ran = [name for name in RUN if entries[name]["status"] == "ok"]
    assert [name for name in ran if not entries[name]["summary"].get("answer")] == []
    assert ("in Spain and" in (site / "index.html").read_text()) == ("measured_infections" in ran)


def test_the_sliders_work_on_the_site(browser, site):
    page = browser.new_page(offline=True)
    page.goto((site / "occitania/01_occitania.html").as_uri())
    expect(page.locator(".result")).to_contain_text("4.2%")
    for slider, position in zip(page.locator("input[type=range]").all(), ("36", "5", "15", "1"), strict=True):
        slider.fill(position)
    expect(page.locator(".result")).to_contain_text(
        f"{occitania(r0=2.16, lockdown_factor=0.5, carriers_scale=1.5, lockdown_start='2020-03-10').predicted:.1f}%"
    )
    expect(page.locator("output").last).to_have_text("10 Mar")


@pytest.mark.downloads
def test_a_full_run_passes_on_its_fresh_fit_and_leaves_no_claim_unrun(site):
    fresh, stored = pd.read_csv(site / "claims.csv"), pd.read_csv(ROOT / "outputs/reference/claims.csv")
    assert "not run" not in {*fresh.verdict[fresh.notebook.isin(RUN)], *stored.verdict}
    assert "a fresh fit" in (site / "power_law/03_power_law.html").read_text()
    record = json.loads((site / "run.json").read_text())
    assert record["seeds"]["regional_fit"] == 2020
    checksums = record["notebooks"]["regional_fit"]["checksums"]
    assert any(path.startswith("italy/") for path in record["notebooks"]["measured_infections"]["checksums"])
    assert checksums and all(downloads.registry()[path].sha256 == found for path, found in checksums.items())
    rates = pd.read_csv(site / "regional_fit/detection_rates.csv")
    assert rates.groupby("region").size().tolist() == [7] * 13


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """What `make lab` starts, on the loopback address and in a copy of the project: that copy, and its address."""
    folder, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    for name in ("notebooks", "lib"):
        shutil.copytree(ROOT / name, folder / name)
    plan = subprocess.run(["make", "--dry-run", "lab"], cwd=ROOT, capture_output=True, text=True, check=True).stdout
    private = {
        f"JUPYTER{name}_DIR": str(folder / name)
        for name in ("_RUNTIME", "_CONFIG", "_DATA", "LAB_WORKSPACES", "LAB_SETTINGS")
    }
    options = [
        *re.search(r"bin/jupyter lab(.*)", plan)[1].split(),
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--expose-app-in-browser",
        f"--IdentityProvider.token={token}",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options], cwd=folder, env=os.environ | private, stderr=subprocess.DEVNULL
    )
    try:
        while not list((folder / "_RUNTIME").glob("jpserver-*.html")):
            assert server.poll() is None
            time.sleep(0.2)
        url = json.loads(next((folder / "_RUNTIME").glob("jpserver-*.json")).read_text())["url"]
        yield folder, f"{url}?token={token}"
    finally:
        server.terminate()
        server.wait(30)


@pytest.fixture(scope="module")
def tab(browser, lab):
    """One for all tests, since JupyterLab is slow to load. It has what `make lab` opens."""
    page = browser.new_page(viewport={"width": 1280, "height": 1600})
    page.set_default_timeout(120_000)
    page.goto(lab[1])
    page.wait_for_function("window.jupyterapp?.shell.currentWidget?.context?.isReady")
    yield page
    page.close()


@pytest.mark.needs("jupyterlab")
def test_make_lab_opens_the_first_notebook_and_its_link_leads_to_the_equations(tab):
    assert tab.evaluate("jupyterapp.shell.currentWidget.context.path") == "notebooks/01_occitania.ipynb"
    tab.evaluate("""() => {
        const notebook = jupyterapp.shell.currentWidget.content;
        const linking = notebook.widgets.find(cell => cell.model.sharedModel.source.includes("sir/model.py#"));
        return notebook.scrollToCell(linking);
    }""")
    tab.locator("a[href*='lib/undercount_equations/sir/model.py']").first.click()
    first_line = (ROOT / "lib/undercount_equations/sir/model.py").read_text().partition("\n")[0]
    expect(tab.locator(".jp-FileEditor")).to_contain_text(first_line, timeout=120_000)


@pytest.mark.parametrize(
    "name", ["01_occitania.ipynb", pytest.param("07_robustness.ipynb", marks=pytest.mark.downloads)]
)
@pytest.mark.needs("jupyterlab")
def test_each_slider_redraws_its_figure_in_jupyterlab(tab, lab, name):
    notebook = nbformat.read(ROOT / "notebooks" / name, 4)
    code = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    sliders = next(source for source in code if re.search(r"explore\(|sliders.occitania\(", source))
    start = "\n".join([*code[:3], *(source for source in code if source.startswith("def draw("))])
    start = start.replace("workers, scheduler", "1, names=[robustness.MAIN]")  # the sliders need one scenario only
    notebook.cells = [nbformat.v4.new_code_cell(f"%%capture\n{start}"), nbformat.v4.new_code_cell(sliders)]
    notebook.cells[0].metadata.jupyter = {"source_hidden": True}
    nbformat.write(notebook, lab[0] / name)

    tab.evaluate("path => void jupyterapp.commands.execute('docmanager:open', {path})", name)
    tab.wait_for_function(
        """path => {
            const shown = jupyterapp.shell.currentWidget;
            return shown.context.path === path && shown.sessionContext.session?.kernel?.status === "idle";
        }""",
        arg=name,
    )
    tab.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
    image, handles = tab.locator("img.widget-image:visible"), tab.locator(".noUi-handle:visible")
    expect(image).to_be_visible(timeout=240_000)
    expect(handles).to_have_count(4 if name.startswith("01") else 3)
    for handle in handles.all():
        before, source = image.screenshot(), image.get_attribute("src")
        handle.press("ArrowLeft")
        expect(image).not_to_have_attribute("src", source, timeout=30_000)
        assert image.screenshot() != before
