"""The claims of Dimeglio et al."""

import numpy as np

from undercount.common.text import interval
from undercount.display.page import Page
from undercount.papers.dimeglio.models import Occitania
from undercount_equations.sir.calibration import EDITIONS
from undercount_equations.sir.model import LOCKDOWN_START


def occitania(page: Page, model: Occitania) -> None:
    solved = f"The printed inputs do not give it. We solved for it, in the reading {model.setting.profile!r}."
    changed = "This is a what-if, and no failed replication: settings were changed after the calibration."
    for place, days in model.days.items():
        page.claim(
            f"{place.lower()}_predicted",
            days.seroprevalence.iloc[-1],
            calibrated=model.as_paper,
            note=solved,
            why=changed,
        )
    before = model.days["Occitania"].seroprevalence[str(LOCKDOWN_START)]
    page.claim("occitania_before_lockdown", before, calibrated=True, note="It rests on the same calibration.")

    first, second = (interval(model.surveys.loc[name], "percent") for name in ("toulouse_2020", "toulouse_2021_crude"))
    inferred = "The count of 8 is inferred from this percentage, so only the ends of the interval are a check."
    page.claim("occitania_survey_2020", *first, calibrated=True, note=inferred)
    page.claim("occitania_survey_2021_crude", *second)
    for year, (_, low, high) in ((2020, first), (2021, second)):
        page.claim(f"occitania_survey_{year}_low", low)
        page.claim(f"occitania_survey_{year}_high", high)

    page.claim(
        "occitania_men",
        100 - page.printed("occitania_women"),
        why="Ours is what the printed share of women leaves: the two printed shares add up to 101%.",
    )
    for name, start in EDITIONS.items():
        share = float(100 * start.undetected / (start.undetected + start.detected))
        page.claim(
            f"undetected_share_{name}",
            share,
            why="Its results say 3 undetected carriers, but its methods start from 50.",
        )
    page.close()


def explanations(page: Page) -> None:
    page.claim("asymptomatic_cruise", 100 * 104 / 128)
    page.close()


def census(page: Page) -> None:
    """The journal says that it reweighted its survey to the region's people, whom the open files count."""
    from undercount.sources import spf  # it loads the reader, which the other claims do without

    people = spf.people_by_age_and_sex("OCC")
    page.claim(
        "occitania_women",
        100 * people.women.sum() / people.sum(axis=None),
        why="The printed share may be that of the hospital's staff, or of the margins used, which were not published.",
    )
    below = people.sum(axis=1).cumsum() / people.sum(axis=None)
    page.claim(
        "occitania_median_age",
        np.interp(0.5, below, people.index + 10),
        note="From ten-year bands. The printed quartiles are too close together for all ages.",
        why="We interpolate within a band.",
    )
    page.close()
