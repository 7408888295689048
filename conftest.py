"""What is skipped, and how closely stored notebooks are compared. With UNDERCOUNT_NO_SKIPS set, a skip is a failure."""

import os
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ["UNDERCOUNT_OFFLINE"] = "1"
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

settings.register_profile(
    "quick", max_examples=40, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")

LOCK = Path(__file__).with_name("requirements.lock").read_text().split()
UNLOCKED = [name for name in ("numpy", "scipy", "pandas", "matplotlib") if f"{name}=={version(name)}" not in LOCK]


def pytest_report_header():
    if UNLOCKED:
        return (
            f"Not as in requirements.lock: {', '.join(UNLOCKED)}. Simulated digits may differ from the stored ones, so "
            "notebooks with a seed only have to run, and test_reference.py compares within sampling error."
        )


def pytest_collection_modifyitems(items):
    from undercount.notebooks import catalogue
    from undercount.sources import downloads

    absent = {each.path.name: downloads.missing(*each.downloads, *each.optional) for each in catalogue.shipped()}
    seeded = {notebook.path.name for notebook in catalogue.shipped() if "seed" in notebook.parameters}
    everything = downloads.missing("")
    # A worker takes a whole file at a time. With the quick files last, neither waits long for the other at the end.
    slow = {item.path for item in items if item.path.suffix == ".ipynb" or item.get_closest_marker("slow")}
    items.sort(key=lambda item: item.path not in slow)
    for item in items:
        if reason := everything if item.get_closest_marker("downloads") else absent.get(item.path.name):
            item.add_marker(pytest.mark.skip(reason=reason))
        for needs in item.iter_markers("needs"):
            if not find_spec(*needs.args):
                item.add_marker(pytest.mark.skip(reason=f"{needs.args[0]} is not installed"))
        if UNLOCKED and item.path.suffix == ".ipynb":
            item.options["check"] &= item.path.name not in seeded
            item.parent.skip_compare += ("text/plain",)  # the digests of figures


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("UNDERCOUNT_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"No test may be skipped here: {report.longrepr}"
    return report
