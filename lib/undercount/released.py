"""The import paths of released versions, and where each leads today.

Users copy notebooks out, so what those import must keep working. Nothing in the project uses an old path.
"""

import sys
from importlib.machinery import ModuleSpec
from pkgutil import resolve_name
from types import ModuleType

# A value with a colon is a name in a module. The others are whole modules.
MOVED = {
    "api": "methods.epidemic.function",
    "api.Detection": "methods.epidemic.result:Detection",
    "api.Serosurvey": "methods.survey.result:Serosurvey",
    "api.serosurvey": "methods.survey.function:serosurvey",
    "applied.autumn": "checks.autumn",
    "applied.autumn.published_counts": "sources.spf:published_counts",
    "applied.england": "checks.england",
    "applied.validation": "checks.validation",
    "backcalculation.flags": "equations.backcalculation.flags",
    "claims": "display.claims",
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
    "regional.contacts": "equations.regional.contacts",
    "regional.disease": "equations.regional.disease",
    "regional.power_law": "equations.power_law",
    "serology.intervals": "equations.serology.intervals",
    "sir.calibration": "equations.sir.calibration",
    "sir.explanations": "equations.sir.explanations",
    "sir.model": "equations.sir.model",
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
    "surveillance.delays": "equations.surveillance.delays",
    "surveillance.imputation": "equations.surveillance.imputation",
    "surveillance.participatory": "equations.surveillance.participatory",
    "text": "common.text",
    "text.readable_claims": "display.claims:readable_claims",
}
_PREFIX = "undercount."
_MODULES = {_PREFIX + old: _PREFIX + new for old, new in MOVED.items() if ":" not in new}
_NAMES = {_PREFIX + old: _PREFIX + new for old, new in MOVED.items() if ":" in new}
_PACKAGES = {old.rpartition(".")[0] for old in _MODULES}


class OldPaths:
    """Python's last resort in an import. A module that moved whole is that module; one that was split is gathered."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if name in _MODULES or name in _PACKAGES:
            return ModuleSpec(name, self, is_package=name in _PACKAGES)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, old: ModuleType) -> None:
        if old.__name__ in _PACKAGES:
            return
        home, inside = resolve_name(_MODULES[old.__name__]), f"{old.__name__}."
        strays = {
            path.removeprefix(inside): resolve_name(new) for path, new in _NAMES.items() if path.startswith(inside)
        }
        if strays:
            vars(old).update({name: value for name, value in vars(home).items() if not name.startswith("_")} | strays)
        else:
            sys.modules[old.__name__] = home
