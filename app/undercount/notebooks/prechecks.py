"""What a notebook would refuse only once it runs, and a sweep must refuse before any does."""

from datetime import date
from typing import Any

from undercount.common.errors import InputError
from undercount.notebooks.catalogue import Notebook


def as_date(value: object) -> date | None:
    try:
        return date.fromisoformat(str(value)) if str(value).count("-") == 2 else None
    except ValueError:
        return None


def check(notebook: Notebook, values: dict[str, Any]) -> None:
    """Beyond the declared types and ranges. The imports wait here, since each serves one notebook."""
    given = {name: value for name, value in values.items() if value != notebook.parameters[name].default}
    for name, value in given.items():
        if as_date(notebook.parameters[name].default) and not as_date(value):
            raise InputError(f"Parameter {name} cannot be {value!r}: give a date as YYYY-MM-DD.")
    ours = "" if notebook.home else notebook.name
    if ours == "occitania" and "lockdown_start" in given:
        from undercount.papers.dimeglio.models import occitania

        occitania(**given)
    elif ours == "regional_fit":
        from undercount.papers.pullano.regional import check_constants

        check_constants(**given)
    elif ours == "own_serosurvey":
        from undercount.methods.survey.assumptions import coding, test

        test(given.get("sensitivity", 1), given.get("specificity", 1))
        coding(given.get("positive"), given.get("negative"), given.get("cutoff"), "exclude")
    elif ours == "own_epidemic":
        from undercount.methods.epidemic import assumptions, function

        assumptions.of(function.grouped(**given))
