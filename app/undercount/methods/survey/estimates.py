"""The estimates of one survey: for each group, for all together, and as ratios."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from undercount.common.errors import InputError
from undercount.common.notes import warning
from undercount.methods.survey import notes as wording
from undercount.methods.survey.reading import Files
from undercount.methods.survey.weighing import Weighting, Weights, weigh
from undercount_equations.arrays import Array
from undercount_equations.errors import FitError
from undercount_equations.serology import design as designs
from undercount_equations.serology import estimate
from undercount_equations.serology.design import Calibration, Design, Share
from undercount_equations.serology.intervals import Accuracy

COLUMNS = [
    *("tested", "positive", "crude", "crude_low", "crude_high"),
    *("prevalence", "prevalence_low", "prevalence_high", "prevalence_raw", "design_effect", "population_covered"),
    *("standard_error", "degrees_of_freedom"),
]
MOST_ABSORBED = 0.2  # of the degrees of freedom; the variance would be too small by about as much


class Found(NamedTuple):
    row: dict[str, Any]
    design: Design
    share: Share


def _unclipped(row: dict[str, Any]) -> bool:
    return row["prevalence"] == row["prevalence_raw"]


class Estimates:
    """`prevalence` has a row for each group. `overall` has one for all of them, unless they are rounds."""

    def __init__(self, files: Files, test: tuple[Accuracy, Accuracy], how: Weighting, groups: str | None) -> None:
        self.files, self.test, self.how = files, test, how
        survey, self.everyone = files.survey, np.ones(len(files.survey.counts), bool)
        self.kind = (groups or self._kind_of_groups()) if survey.by else ""
        self.notes = wording.design(files, self._design(self.everyone), how, self.kind, test)
        self.overall = pd.DataFrame(columns=COLUMNS)
        if not survey.by:
            self.prevalence = self._table(
                [self._estimate("The survey", self.everyone, self.everyone, self._weights("", self.everyone))]
            )
            return
        names, labels = files.names, survey.table.labels(survey.by).to_numpy()
        header = survey.table.headers[survey.by]
        members = {f"{header} {name}": labels == label for label, name in names.items()}
        common = self._weights("", self.everyone) if self.kind == "domains" else None
        found = [self._group(where, cells, common) for where, cells in members.items()]
        self.prevalence = self._table(found).join(self._ratios(found))
        if (self.prevalence.prevalence.isin([0, 1])).any():
            self.notes.append("A ratio has no interval where either prevalence is 0 or 100%.")
        self.prevalence.insert(
            0, f"{files.by}_group" if files.by in self.prevalence else files.by, list(names.values())
        )
        if self.kind != "rounds":
            with suppress(InputError):  # weights that serve each group alone may not exist for all together
                self.overall = self._table(
                    [
                        self._estimate(
                            "All together",
                            self.everyone,
                            self.everyone,
                            common or self._weights("", self.everyone, quiet=True),
                        )
                    ]
                )

    def _kind_of_groups(self) -> str:
        strata = self.files.strata
        if self.files.rounds:
            return "rounds"
        own_population = strata is None or strata.group != ""
        return "domains" if own_population or self.files.layout.design else "standardised"

    def _design(self, cells: Array) -> Design:
        """Of these cells, followed by those that --where left outside the domain, which have no weight in it."""
        survey = self.files.survey
        counts, outside = survey.counts[cells], survey.outside
        if len(outside):
            if not cells.all():  # one round
                outside = outside[outside.group.isin(survey.table.labels(survey.by)[cells])]
            others = outside[["stratum", "cluster"]].assign(tested=outside.people)
            counts = pd.concat([counts, others.reindex(columns=counts.columns, fill_value=0)])
        people = np.column_stack([counts.tested - counts.positive, counts.positive])
        cluster = counts.cluster.to_numpy() if "cluster" in self.files.layout.design else None
        return Design(
            people,
            counts.filter(like="weight_").to_numpy(),
            counts.filter(like="square_").to_numpy(),
            counts.stratum.to_numpy(),
            cluster,
        )

    def _weights(self, where: str, cells: Array, quiet: bool = False) -> Weights:
        """For these cells alone."""
        files = self.files
        if not (files.strata and files.people):
            return Weights(Calibration(cells * 1.0), {}, [])
        try:
            found = weigh(files.survey.counts, files.strata, cells, self.how)
        except FitError as error:
            raise InputError(
                f"{files.people.table.name}{f', {where}' if where else ''}: {error}. "
                "Merge small strata, weight by fewer with --strata, or widen --bounds."
            ) from None
        self.notes += [] if quiet else [f"{where or 'The survey'}: {remark}" for remark in found.remarks]
        return found

    def _group(self, where: str, cells: Array, common: Weights | None) -> Found | None:
        if not self.files.survey.counts.tested[cells].sum():
            self.notes.append(f"{where}: nobody has a result, so it has no estimate.")
            return None
        return self._estimate(
            where, cells if self.kind == "rounds" else self.everyone, cells, common or self._weights(where, cells)
        )

    def _estimate(self, where: str, sample: Array, cells: Array, weights: Weights) -> Found | None:
        """Of `cells`, as a domain of the design that `sample` makes."""
        design, designed = self._design(sample), bool(self.files.layout.design)
        outside = len(design.people) - sample.sum()
        domain = np.pad(cells[sample], (0, outside))
        factors, levels, raked = weights.calibration
        if not factors[cells].any():
            self.notes.append(f"{where}: nobody has a known stratum, so it has no estimate.")
            return None
        levels = levels[sample] if designed and levels is not None else None
        if levels is not None:
            levels.resize(len(domain), levels.shape[1])
        calibration = Calibration(np.pad(factors[sample], (0, outside)), levels, raked)
        if designs.absorbed(design, calibration) > MOST_ABSORBED:
            calibration = calibration._replace(levels=None)
            if wording.FIXED_WEIGHTS not in self.notes:
                self.notes.append(wording.FIXED_WEIGHTS)
        found = designs.share(design, calibration, domain)
        effective, size = estimate.effective_size(design, found, domain, designed)
        row = estimate.crude(design, domain) | estimate.prevalence(found.value, size, *self.test)
        row |= {
            "design_effect": row["tested"] / effective,
            "population_covered": weights.covered_by(self.files.strata, cells),
            "standard_error": np.sqrt(found.value * (1 - found.value) / effective)
            / (sum(each.value for each in self.test) - 1),
            "degrees_of_freedom": design.freedom(domain),
        }
        remarks = wording.result(row, found.value, size, self.test, design.cluster is not None)
        is_contradicted = np.isnan(row["prevalence_low"]) and not np.isnan(size)
        self.notes += [warning(f"{where}: {remark}") if is_contradicted else f"{where}: {remark}" for remark in remarks]
        return Found(row, design, found)

    def _ratios(self, found: list[Found | None]) -> pd.DataFrame:
        """Domains of one design may share clusters. Rounds are taken as independent."""
        first = found[0]
        rows: list[dict[str, float]] = []
        for each in found:
            if not (first and each):
                rows.append({})
            elif each is first:
                rows.append({"ratio": 1.0})
            elif not all(map(_unclipped, (each.row, first.row))):
                base = first.row["prevalence"]
                rows.append({"ratio": each.row["prevalence"] / base if base else np.nan})
            else:
                own, base = (one.design.variance(one.share.influence) for one in (each, first))
                both = (
                    own + base
                    if self.kind == "rounds"
                    else each.design.variance(each.share.influence + first.share.influence)
                )
                freedom = min(one.row["degrees_of_freedom"] for one in (each, first))
                rows.append(
                    estimate.ratio(each.share, first.share, (own, base, (both - own - base) / 2), freedom, self.test[1])
                )
        return pd.DataFrame(rows, columns=["ratio", "ratio_low", "ratio_high"], index=range(len(found)), dtype=float)

    @staticmethod
    def _table(found: list[Found | None]) -> pd.DataFrame:
        return pd.DataFrame([each.row if each else {"tested": 0, "positive": 0} for each in found], columns=COLUMNS)
