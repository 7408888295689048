"""The claims of Pullano et al. about what testing saw."""

from functools import partial

import pandas as pd
from scipy.stats import spearmanr

from undercount.common.france import STUDIED
from undercount.common.text import interval, number
from undercount.display.page import Page
from undercount.sources import pullano, spf


def tests(page: Page, weeks: pd.DataFrame, points: pd.DataFrame) -> None:
    """`weeks` are the national tests, and `points` each region and week with its positivity."""
    all_tests = "We use all tests, where the authors used the records that say whether there were symptoms."
    last = weeks.loc[24:26].sum()
    page.claim("positivity", 100 * last.positive / last.tested, why=all_tests)
    page.claim(
        "weekly_tests",
        weeks.tested.mean(),
        why="The printed figure is a round one. We count people tested in 12 regions.",
    )
    link = spearmanr(points.positivity, points.percent)
    page.claim(
        "no_link_with_positivity", link.pvalue, why=all_tests, note=f"Spearman correlation {number(link.statistic, 2)}."
    )


def surveillance(
    page: Page, delays: pd.Series, cascade: pd.DataFrame, sources: pd.DataFrame, printed_positivity: bool = True
) -> None:
    """`delays` are by month and week. `sources` are the estimates of the incidence in week 26, by claim."""
    tail = (
        "The paper does not say how it computed its weekly means. We use the Gamma fit that returns its monthly ones."
    )
    for name in ("may", "june", "w20", "w26"):
        page.claim(f"delay_{name}", delays[name], why=tail)
    weeks = "The text says from May to June, but its figure matches the printed weeks."
    page.claim("delay_reduction", 100 * (1 - delays["w26"] / delays["w20"]), why=tail, note=weeks)
    _confirmed(page, sources.incidence["confirmed_incidence_w26"])

    covidnet = pullano.covidnet()
    page.claim("participants", covidnet.participants.mean())
    for week in (20, 26):
        why = "The moving average in the authors' own file does not round to the figure in their text."
        page.claim(f"suspect_incidence_w{week}", covidnet.moving_average[week], why=why)
    for stage, row in cascade.iterrows():
        page.claim(stage, row.people)
        note = "The count of suspect cases is taken from the text." if stage == "consulted" else ""
        page.claim(f"{stage}_share", row.percent, note=note)
    note = (
        "It uses the printed positivity." if printed_positivity else "It uses the positivity of all tests in week 26."
    )
    why = "The authors' positivity is that of complete records."
    with_positivity = partial(page.claim, calibrated=printed_positivity, note=note, why=why)
    for name in ("participatory_estimate_1", "participatory_estimate_2"):
        with_positivity(name, *interval(sources.loc[name], "incidence"))
    to_test = 100 * sources.incidence["incidence_w26"] / sources.incidence["participatory_estimate_1"]
    with_positivity("suspects_to_test", to_test)
    page.close()


def _confirmed(page: Page, incidence: float) -> None:
    medians = "The published counts are regional medians of the imputations, and medians do not add up exactly."
    counts = pullano.detected().query("week <= 26").symptomatic.unstack("region")[list(STUDIED)]
    counts["France"], people = counts.sum(axis=1), pullano.population().sum(axis=1)
    for region in counts:
        millions = people.get(region, people.sum()) / 1e6
        page.claim(
            f"table1_{region.lower()}_population",
            millions,
            why="The published file rounds each age class to 10,000 people.",
        )
        for week in (20, 26):
            page.claim(f"table1_{region.lower()}_detected_w{week}", counts[region][week], why=medians)
    page.claim("symptomatic_confirmed", counts.France.sum(), why=medians)
    page.claim("confirmed_incidence_w26", incidence, why=medians)
    notified = spf.published_counts("cases").loc[:"2020-06-28", list(STUDIED)].sum().sum()
    why = "We count from the open file of February 2021. The authors used their own extract of summer 2020."
    page.claim("notified_total", notified, why=why)
    page.claim("complete_records", 100 * 23_210 / 35_264)
