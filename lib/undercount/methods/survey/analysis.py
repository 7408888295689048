"""One call of `serosurvey`, from its arguments to its result."""

from types import SimpleNamespace

from undercount.common.errors import InputError
from undercount.methods.result import files_among
from undercount.methods.survey import assumptions, reading
from undercount.methods.survey.estimates import Estimates
from undercount.methods.survey.result import Serosurvey
from undercount.reader.columns.hints import Hints


def analyse(given: SimpleNamespace) -> Serosurvey:
    if not isinstance(given.by, str | None):
        raise InputError(f"--by cannot be {given.by!r}: give the name of one column.")
    if given.groups and not given.by:
        raise InputError("--groups says what the groups of --by are. Give --by too.")
    test, how = assumptions.test(given.sensitivity, given.specificity), assumptions.weighting(given)
    coding = assumptions.coding(given.positive, given.negative, given.cutoff, given.equivocal)
    hints = Hints.given(given.column, given.where, given.encoding, reading.ROLES)
    files = reading.read(given.survey, given.population, hints, coding, given.by, given.groups, how.strata)
    found = Estimates(files, test, how, given.groups)
    inputs = files_among(given.survey, given.population)
    return Serosurvey(found.prevalence, [*found.notes, *files.warnings], inputs, found.overall)
