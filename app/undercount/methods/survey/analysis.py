"""One call of `serosurvey`, from its arguments to its result."""

from undercount.common.errors import InputError
from undercount.methods.result import files_among
from undercount.methods.survey import assumptions, notes, reading
from undercount.methods.survey.estimates import Estimates
from undercount.methods.survey.given import Adjustment, Assay, Sources
from undercount.methods.survey.result import Serosurvey
from undercount.reader.columns.hints import Hints


def analyse(sources: Sources, assay: Assay, adjustment: Adjustment) -> Serosurvey:
    if sources.survey is None:
        raise InputError("Give the survey, as a DataFrame or the path of a file.")
    if not isinstance(adjustment.by, str | None):
        raise InputError(f"--by cannot be {adjustment.by!r}: give the name of one column.")
    if adjustment.groups and not adjustment.by:
        raise InputError("--groups says what the groups of --by are. Give --by too.")
    test = assumptions.test(assay.sensitivity, assay.specificity)
    how = assumptions.weighting(adjustment, sources.population is not None)
    coding = assumptions.coding(assay.positive, assay.negative, assay.cutoff, assay.equivocal)
    hints = Hints.given(sources.column, sources.where, sources.encoding, reading.ROLES, sources.sheet)
    files = reading.read(
        sources.survey, sources.population, hints, coding, adjustment.by, adjustment.groups, how.strata
    )
    found = Estimates(files, test, how, adjustment.groups)
    inputs = files_among(sources.survey, sources.population)
    return Serosurvey(
        found.prevalence, found.notes, inputs, found.overall, *notes.on_cutoff(files, coding, assay.cutoff)
    )
