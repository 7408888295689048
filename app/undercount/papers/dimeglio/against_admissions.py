"""The model of Dimeglio et al. beside Occitania's hospital admissions, from 1 March to 11 May 2020."""

from collections.abc import Sequence
from datetime import timedelta
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from undercount.common.text import estimates
from undercount.papers.dimeglio import admission_figures
from undercount.sources import pullano
from undercount.sources.bundled import REFERENCE, printed
from undercount_equations.arrays import Z95
from undercount_equations.sir import admissions
from undercount_equations.sir.calibration import CONSTRAINTS, OCCITANIA, PROFILES, calibrate, changed
from undercount_equations.sir.explanations import required_alone
from undercount_equations.sir.model import LOCKDOWN_END, LOCKDOWN_START, Setting, generation_time, offspring, trajectory

DELAYS = (7.5, 10.0, 12.0)  # mean days from infection to admission; the first is the regional model's
ANY_DELAY = range(3, 21)  # far beyond what is likely
LESS_TESTING = (0.5, 0.3, 0.1, 0.0)  # values of α below the calibrated one
ADMITTED = 0.027  # of infected French adults: Lapidus et al., Infect Dis Now 51 (2021)


def observed() -> pd.Series:
    return pullano.admissions().OCC[: pd.Timestamp(LOCKDOWN_END)].astype(float)


def _surveys() -> list[admissions.Survey]:
    """The reweighted 2.4% has no printed interval, so it takes the relative width of the crude figure's."""
    rows = printed("serosurveys")
    log_sd = np.log(rows.percent_high / rows.percent_low) / (2 * Z95)
    return [
        admissions.Survey(rows.percent["toulouse_2021_adjusted"], log_sd["toulouse_2021_crude"]),
        admissions.Survey(rows.percent["toulouse_2020"], log_sd["toulouse_2020"]),
    ]


def described(setting: Setting) -> dict[str, float]:
    """Daily growth before and in the lockdown, and the percentage immune on 11 May by when it was infected."""
    days = trajectory(setting)
    growth = np.log(days.infections.where(days.infections > 0)).diff()
    before = days.ever_infected[str(LOCKDOWN_START)]
    return {
        "growth_before": growth["2020-03-01":"2020-03-14"].mean(),
        "growth_lockdown": growth["2020-04-01":"2020-04-30"].mean(),
        "infected_before": before,
        "infected_during": days.seroprevalence.iloc[-1] - before,
    }


def fits(edition: str, delays: Sequence[float]) -> pd.DataFrame:
    """A row for each reading of R0, each survey and each delay."""
    rows = []
    for profile, survey, delay in product(PROFILES, _surveys(), delays):
        setting, values = admissions.fit(calibrate(edition, profile).occitania, observed().to_numpy(), survey, delay)
        rows.append({"profile": profile, "survey": survey.percent, "delay": delay, **values, **described(setting)})
    return pd.DataFrame(rows)


def by_testing(edition: str, delays: Sequence[float]) -> pd.DataFrame:
    """A fit for each share found a day, α, and each delay, with the survey's 2.4%. `r0` is the daily peak."""
    paper = calibrate(edition, "printed").occitania
    seen = observed().to_numpy()
    rows = []
    for testing, delay in product((paper.testing, *LESS_TESTING), delays):
        start = changed(paper, testing=testing)
        renewal = offspring(start) @ np.exp(-0.2 * np.arange(1, 21))  # 1 if infections grow by 0.2 a day
        setting, values = admissions.fit(changed(start, r0=start.r0 / renewal), seen, _surveys()[0], delay)
        mean = admissions.expected(setting, delay, seen)
        course = described(setting)
        rows.append(
            {
                "testing": testing,
                "delay": delay,
                "generation_time": generation_time(setting),
                "reproduction_before": offspring(setting).sum(),
                "reproduction_lockdown": offspring(setting).sum() * setting.lockdown_factor,
                **values,
                **course,
                "share_before": share_before(course),
                "log_likelihood": admissions.log_likelihood(seen, mean),
                "misplaced": admissions.misplaced(seen, mean),
            }
        )
    return pd.DataFrame(rows)


def share_before(course: dict[str, float] | pd.Series) -> float:
    """Of those immune on 11 May, the share that was infected before the lockdown."""
    return course["infected_before"] / (course["infected_before"] + course["infected_during"])


def alone(edition: str, delay: float) -> pd.DataFrame:
    """The share of admissions that each explanation puts on the wrong days, at `delay` and at the best of ANY_DELAY."""
    seen = observed().to_numpy()

    def misplaced(setting: Setting, days: float = delay) -> float:
        return admissions.misplaced(seen, admissions.expected(setting, days, seen))

    rows = []
    for profile in PROFILES:
        paper = calibrate(edition, profile).occitania
        needed = (
            required_alone([_surveys()[0].percent], readings=[(edition, profile)]).set_index("explanation").required
        )
        models = {
            "none": paper,
            "carriers": changed(paper, carriers_scale=needed.carriers),
            "r0": changed(paper, r0=needed.r0),
            "lockdown": changed(paper, lockdown_factor=0),
            "earlier": changed(paper, lockdown_start=LOCKDOWN_START - timedelta(3)),
            "laxer": min((changed(paper, lockdown_factor=c) for c in np.arange(0.2, 1, 0.05)), key=misplaced),
            "fitted": admissions.fit(paper, seen, _surveys()[0], delay)[0],
        }
        for name, setting in models.items():
            tried = dict.fromkeys([delay, *ANY_DELAY]) if name in ("none", *needed.index) else [delay]
            wrong = pd.Series({days: misplaced(setting, days) for days in tried})
            rows.append((profile, name, wrong[delay], wrong.min(), wrong.idxmin()))
    return pd.DataFrame(rows, columns=["profile", "explanation", "misplaced", "misplaced_at_best", "best_delay"])


def without_a_model() -> dict[str, float]:
    """`misplaced` for two guesses: the mean of all days, and that of the three days on either side."""
    seen = observed()
    week = seen.rolling(7, center=True, min_periods=1)
    guesses = {"flat": np.full(len(seen), seen.mean()), "neighbours": (week.sum() - seen) / (week.count() - 1)}
    return {name: admissions.misplaced(seen.to_numpy(), np.asarray(guess)) for name, guess in guesses.items()}


def stored(name: str = "against_admissions") -> pd.DataFrame:
    """`fits`, or the table `by_testing` or `alone`, as the reference run left it. It needs no download."""
    return pd.read_csv(REFERENCE / f"against_admissions/{name}.csv")


def _setting(edition: str, row: pd.Series) -> Setting:
    return changed(calibrate(edition, row.profile).occitania, **row[list(admissions.FITTED)])


def beside_calibrations(edition: str, fitted: pd.DataFrame) -> pd.DataFrame:
    """Each profile's fit beside its two calibrations. `misplaced` is the share of admissions on the wrong days."""
    seen = observed().to_numpy()
    rows = []
    for _, fit in fitted.iterrows():
        models = {f"calibrated, c = {c}": calibrate(edition, fit.profile, c).occitania for c in CONSTRAINTS}
        for name, setting in (models | {"fitted": _setting(edition, fit)}).items():
            misplaced = admissions.misplaced(seen, admissions.expected(setting, fit.delay, seen))
            rows.append({"profile": fit.profile, "model": name, **described(setting), "misplaced": misplaced})
    return pd.DataFrame(rows).set_index(["profile", "model"])


def growth(first: str, last: str) -> float:
    """The daily growth of the admissions themselves: the slope of their weekly mean's logarithm."""
    smooth = np.log(observed().rolling(7, center=True).mean()[first:last].dropna())
    return float(np.polyfit(np.arange(len(smooth)), smooth, 1)[0])


def without_a_survey() -> float:
    """The percentage infected that these admissions mean, if ADMITTED of all infections led to one."""
    return float(100 * observed().sum() / ADMITTED / OCCITANIA)


def expected(edition: str, fit: pd.Series) -> pd.DataFrame:
    """Daily admissions by the calibrated model and by one row of `fits`, and that fit's infections."""
    settings = {"calibrated": calibrate(edition, fit.profile).occitania, "fitted": _setting(edition, fit)}
    seen = observed()
    means = {name: admissions.expected(setting, fit.delay, seen.to_numpy()) for name, setting in settings.items()}
    infections = trajectory(settings["fitted"]).infections
    return pd.DataFrame(means, seen.index).join(infections, how="outer")


def figure(edition: str, fitted: pd.DataFrame) -> Figure:
    """`fitted` has one row for each profile."""
    testing = calibrate(edition, "printed").occitania.testing
    titles = {"printed": f"With testing as we calibrated it, α = {testing:.2f}", "scaled": "With no testing, α = 0"}
    curves = {titles[fit.profile]: expected(edition, fit) for _, fit in fitted.iterrows()}
    return admission_figures.curves(observed(), curves)


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """Rows of `fits`, with headings in words."""
    columns = {
        "Survey (%)": table.survey,
        "Days to admission": table.delay,
        "R0": estimates(table.round(2), "r0"),
        "Transmission left in lockdown, c": estimates(table, "lockdown_factor", digits=2),
        "First carriers, relative": estimates(table, "carriers_scale", digits=2),
    }
    return pd.DataFrame(columns)


def readable_by_testing(table: pd.DataFrame) -> pd.DataFrame:
    """Rows of `by_testing` that share a delay."""
    columns = {
        "Share found each day, α": table.testing.round(2),
        "Generation time (days)": table.generation_time.round(1),
        "Infections per case, before": table.reproduction_before.round(1),
        "The same in the lockdown": table.reproduction_lockdown.round(2),
        "Lockdown's factor, c": estimates(table, "lockdown_factor", digits=2),
        "Infected before it (% of all)": (100 * table.share_before).round(),
        "Daily fall in April (%)": (-100 * np.expm1(table.growth_lockdown)).round(1),
    }
    return pd.DataFrame(columns)


def readable_likelihoods(table: pd.DataFrame) -> pd.DataFrame:
    """How far the log-likelihood of each row of `by_testing` lies below the best."""
    lost = table.assign(testing=table.testing.round(2), lost=table.log_likelihood.max() - table.log_likelihood)
    wide = lost.pivot(index="testing", columns="delay", values="lost").round(1)[::-1]
    return wide.rename(columns="Delay of {:g} days".format).rename_axis("Share found each day, α")


def readable_alone(table: pd.DataFrame) -> pd.DataFrame:
    """`alone`, and below it `without_a_model`, in percent."""
    names = {
        "none": "The paper's model, calibrated",
        "carriers": "Fewer first carriers",
        "r0": "A lower R0",
        "lockdown": "A perfect lockdown, c = 0",
        "earlier": "Not in the paper: a lockdown three days earlier",
        "laxer": "Not in the paper: a laxer lockdown, at its best c",
        "fitted": "R0, c and the first carriers fitted",
        "flat": "No model: the same every day",
        "neighbours": "No model: the mean of the six nearest days",
    }
    wide = table.pivot(index="explanation", columns="profile", values="misplaced")
    wide = pd.concat([wide, pd.DataFrame(dict.fromkeys(PROFILES, without_a_model()))]).loc[list(names)]
    headings = {"printed": "With the calibrated testing (%)", "scaled": "With no testing (%)"}
    return (100 * wide).round().rename(index=names, columns=headings).rename_axis("Admissions put on the wrong days")
