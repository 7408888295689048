"""The import paths of released versions, and where each leads today.

Users copy notebooks out, so what those import must keep working. Nothing in the project uses an old path.
"""

import sys
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pkgutil import resolve_name
from types import ModuleType

# Paths are inside `undercount`, unless they name the other package. One with a colon is a name in a module.
MOVED = {
    "api": "methods.epidemic.function",
    "api.Detection": "methods.epidemic.result:Detection",
    "api.Serosurvey": "methods.survey.result:Serosurvey",
    "api.serosurvey": "methods.survey.function:serosurvey",
    "applied.autumn": "checks.autumn",
    "applied.autumn.published_counts": "sources.spf:published_counts",
    "applied.england": "checks.england",
    "applied.validation": "checks.validation",
    "claims": "display.claims",
    "common.arrays": "undercount_equations.arrays",
    "errors": "common.errors",
    "inputs.bundled": "sources.bundled",
    "inputs.bundled.claims_table": "display.claims:claims_table",
    "inputs.calendar": "reader.cells.calendar",
    "inputs.france": "common.france",
    "inputs.geography": "sources.geography",
    "inputs.pullano": "sources.pullano",
    "models.dimeglio": "papers.dimeglio.models",
    "models.law": "papers.pullano.law",
    "models.pullano": "papers.pullano.regional",
    "notebooks.page": "display.page",
    "notebooks.sliders": "display.sliders",
    "notebooks.sliders.occitania": "papers.dimeglio.sliders:occitania",
    "notebooks.verdicts": "papers.pullano.verdicts",
    "notebooks.verdicts.explanations": "papers.dimeglio.verdicts:explanations",
    "notebooks.verdicts.occitania": "papers.dimeglio.verdicts:occitania",
    "notebooks.verdicts.serology": "checks.verdicts:serology",
    "notebooks.verdicts.surveillance": "papers.pullano.testing_verdicts:surveillance",
    "places": "common.france",
    "plots.anchoring": "checks.figures",
    "plots.claims": "display.closeness",
    "plots.detection": "papers.pullano.figures.rates",
    "plots.fit": "papers.pullano.figures.fit",
    "plots.own": "methods.epidemic.figures",
    "plots.own.prevalence": "methods.survey.figures:prevalence",
    "plots.power_law": "papers.pullano.figures.power_law",
    "plots.robustness": "papers.pullano.figures.robustness",
    "plots.sir": "papers.dimeglio.figures",
    "plots.sir.serology": "checks.figures:serology",
    "plots.surveillance": "papers.pullano.figures.surveillance",
    "regional.contacts": "undercount_equations.regional.contacts",
    "regional.disease": "undercount_equations.regional.disease",
    "regional.power_law": "undercount_equations.power_law",
    "serology.intervals": "undercount_equations.serology.intervals",
    "sir.calibration": "undercount_equations.sir.calibration",
    "sir.explanations": "undercount_equations.sir.explanations",
    "sir.model": "undercount_equations.sir.model",
    "site.reports": "methods.epidemic.report",
    "site.reports.PANELS": "methods.epidemic.figures:PANELS",
    "site.reports.survey_summary": "methods.survey.report:survey_summary",
    "studies.antibodies": "checks.antibodies",
    "studies.coverage": "papers.pullano.coverage",
    "studies.estimators": "papers.pullano.estimators",
    "studies.robustness": "papers.pullano.robustness",
    "studies.robustness.coverage": "papers.pullano.coverage:coverage",
    "studies.robustness.intervals": "papers.pullano.coverage:intervals",
    "studies.spring": "papers.pullano.spring",
    "studies.sweep": "common.sweep",
    "studies.testing": "papers.pullano.testing",
    "surveillance.delays": "undercount_equations.surveillance.delays",
    "surveillance.imputation": "undercount_equations.surveillance.imputation",
    "surveillance.participatory": "undercount_equations.surveillance.participatory",
    "text": "common.text",
    "text.readable_claims": "display.claims:readable_claims",
}
MOVED_WITH_CONTENTS = {  # the first that fits counts
    "undercount.equations.backcalculation": "undercount.backcalculation",
    "undercount.equations": "undercount_equations",
}


def in_full(path: str) -> str:
    return path if path.startswith("undercount_equations") else f"undercount.{path}"


_MODULES = {in_full(old): in_full(new) for old, new in MOVED.items() if ":" not in new}
_NAMES = {in_full(old): in_full(new) for old, new in MOVED.items() if ":" in new}
_PACKAGES = {old.rpartition(".")[0] for old in _MODULES}
_PACKAGES -= {"undercount", "undercount.common", "undercount.notebooks"}  # which are still there
_PACKAGES.add("undercount.equations")  # its contents now lie in two packages


def home(module: str) -> str:
    """The present name of a module, which is its own unless it moved."""
    for old, new in MOVED_WITH_CONTENTS.items():
        if f"{module}.".startswith(f"{old}."):
            return new + module.removeprefix(old)
    return _MODULES.get(module, module)


class OldPaths:
    """A module that moved whole is that module; one that was split is gathered.

    Python must ask this first. Otherwise it would load a second copy of a module whose package has moved.
    """

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if name in _PACKAGES or (home(name) != name and find_spec(home(name))):
            return ModuleSpec(name, self, is_package=name in _PACKAGES)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, old: ModuleType) -> None:
        if old.__name__ in _PACKAGES:
            return
        moved, inside = resolve_name(home(old.__name__)), f"{old.__name__}."
        strays = {
            path.removeprefix(inside): resolve_name(new) for path, new in _NAMES.items() if path.startswith(inside)
        }
        if strays:
            vars(old).update({name: value for name, value in vars(moved).items() if not name.startswith("_")} | strays)
        else:
            sys.modules[old.__name__] = moved
