"""The claims of Pullano et al. that come from the regional model."""

from functools import partial
from typing import Any

import pandas as pd
from scipy.stats import spearmanr

from undercount.common.text import estimate, interval, listing
from undercount.display.page import Page
from undercount.papers.pullano.law import PowerLaw
from undercount.papers.pullano.regional import RegionalFit

_DEPARTS = "Our fit follows the paper's text, where the authors' code differs from it."


def claims_of(page: Page, fit: RegionalFit) -> partial[Any]:
    if fit.estimator == "authors":
        return partial(page.claim, calibrated=True, note="The authors' estimator starts from their published step 1.")
    return partial(page.claim, why=_DEPARTS)


def power_law(page: Page, law: PowerLaw, fit: RegionalFit) -> None:
    claim = claims_of(page, fit)
    for name in ("exponent", "prefactor", "spearman"):
        claim(f"power_law_{name}", *interval(law.fit, name))
    p_value = spearmanr(law.points.incidence, law.points.percent).pvalue
    claim("power_law_p_value", p_value, note="The correlation arises by construction, so shuffled data pass too.")
    claim("incidence_for_two_thirds", *interval(law.fit, "two_thirds_at"))
    level, high, low = fit.week(20).incidence["France"] / pd.Series(interval(law.fit, "two_thirds_at"))
    claim("incidence_excess_at_exit", level, low, high)
    regions = fit.rates.query("region != 'France'")
    link = spearmanr((regions.rate_raw * regions.projected).round(1), regions.rate)
    claim("no_link_with_detected", link.pvalue, note=f"Spearman correlation {estimate(link.statistic, digits=1)}.")
    page.close()


def detection_rates(page: Page, fit: RegionalFit) -> None:
    claim, total, first, last = claims_of(page, fit), fit.totals.loc["France"], fit.week(20), fit.week(26)
    floor = "The fit holds this region's cases at the number detected, so its last weeks are no finding."
    on_floor = f"The fit holds the cases at the number detected in {listing(fit.on_floor)}."
    if fit.estimator == "authors":
        floor = "A daily median of 0 holds this region's cases up, so its last weeks are no finding."
        on_floor = f"A daily median of 0 holds the cases up in {listing(fit.on_floor)}."
    for region, row in fit.table1().iterrows():
        for column in ("projected_w20", "projected_w26", "rate_w20", "rate_w26", "trend"):
            marked = {"note": floor} if region in fit.on_floor and "w20" not in column else {}
            claim(f"table1_{region.lower()}_{column}", *interval(row, column), **marked)

    claim("symptomatic_total", *interval(total, "projected"))
    claim("symptomatic_missed", *interval(total, "missed"))
    claim("detection_overall", *interval(total, "rate", 100))
    claim("incidence_w26", *interval(last.loc["France"], "incidence"))
    for number, week in ((20, first), (26, last)):
        claim(f"detection_w{number}", *interval(week.loc["France"], "rate", 100))
        claim(f"asymptomatic_detection_w{number}", *interval(week.loc["France"], "asymptomatic_rate", 100))
    claim("missed_in_ten", 10 * (1 - total.rate), note="The results section says slightly less than 9.")
    claim("missed_in_ten_w26", 10 * (1 - last.rate["France"]))
    claim("detected_in_three_idf", 3 * last.rate["IDF"])
    claim("detected_in_ten_gre", 10 * last.rate["GRE"])

    regions, totals = last.drop("France"), fit.totals.drop("France")
    for name, found in (("above_half", regions.rate > 0.5), ("compatible", regions.rate_high >= 1)):
        claim(f"regions_{name}", found.sum(), note=f"Ours: {listing(regions.index[found])}. {on_floor}")
    claim("regions_improving", (totals.trend >= 0).sum())
    claim("regions_declining", (last.projected < first.projected).drop("France").sum())
    largest = totals.projected.nlargest(3).index
    claim("largest_regions", (largest == ["IDF", "GRE", "HDF"]).sum(), why=f"Our order is {listing(largest)}.")
    page.close()


def robustness(page: Page, excess: pd.DataFrame) -> None:
    """`excess` is each rival's AIC less that of the weekly matrices."""
    page.claim(
        "weekly_matrices_preferred", excess["Pre-epidemic matrix"].sum(), why="The pre-epidemic matrix fits better."
    )
    page.close()
