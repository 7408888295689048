"""Skipping, for the tests and the stored notebooks alike. With UNDERCOUNT_NO_SKIPS set, a skip is a failure."""

import os

import pytest
from hypothesis import HealthCheck, settings

os.environ["UNDERCOUNT_OFFLINE"] = "1"
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

settings.register_profile(
    "quick", max_examples=40, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


def pytest_collection_modifyitems(items):
    from undercount.inputs import downloads
    from undercount.notebooks import catalogue

    absent = {notebook.path.name: downloads.missing(*notebook.downloads) for notebook in catalogue.shipped()}
    everything = downloads.missing("")
    for item in items:
        if reason := everything if item.get_closest_marker("downloads") else absent.get(item.path.name):
            item.add_marker(pytest.mark.skip(reason=reason))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("UNDERCOUNT_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"No test may be skipped here: {report.longrepr}"
    return report
