"""The model of Dimeglio et al. beside Occitania's hospital admissions, from 1 March to 11 May 2020."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from undercount.common.errors import check_range
from undercount.display.result import Model, Number
from undercount.papers.dimeglio import admission_figures, admission_tables
from undercount.papers.dimeglio.changes import calibrated
from undercount.sources import pullano
from undercount.sources.bundled import REFERENCE, printed
from undercount_equations.arrays import Z95
from undercount_equations.sir import admissions
from undercount_equations.sir.calibration import CONSTRAINTS, OCCITANIA, PROFILES, READINGS, calibrate, changed
from undercount_equations.sir.explanations import EXPLANATIONS, required_alone
from undercount_equations.sir.model import LOCKDOWN_END, LOCKDOWN_START, Setting, generation_time, offspring, trajectory

DELAYS = (7.5, 10.0, 12.0)  # mean days from infection to admission; the first is the regional model's
ANY_DELAY = range(3, 21)  # far beyond what is likely
LESS_TESTING = (0.5, 0.3, 0.1, 0.0)  # values of α below the calibrated one
ADMITTED = 0.027  # of infected French adults: Lapidus et al., Infect Dis Now 51 (2021)

readable = admission_tables.readable
readable_by_testing = admission_tables.readable_by_testing
readable_likelihoods = admission_tables.readable_likelihoods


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


def scores(setting: Setting, delay: float) -> dict[str, float]:
    """How well a model's shape matches the admissions."""
    seen = observed().to_numpy()
    mean = admissions.expected(setting, delay, seen)
    return {"log_likelihood": admissions.log_likelihood(seen, mean), "misplaced": admissions.misplaced(seen, mean)}


def fits(edition: str, delays: Sequence[float], profiles: Sequence[str] = PROFILES) -> pd.DataFrame:
    """A row for each reading, each survey and each delay."""
    rows = []
    for profile, survey, delay in product(profiles, _surveys(), delays):
        setting, values = admissions.fit(calibrate(edition, profile).occitania, observed().to_numpy(), survey, delay)
        rows.append({"profile": profile, "survey": survey.percent, "delay": delay, **values, **described(setting)})
    return pd.DataFrame(rows)


def _refitted(start: Setting, delay: float) -> dict[str, float]:
    """A fit with the survey's 2.4%, and what it implies."""
    renewal = offspring(start) @ np.exp(-0.2 * np.arange(1, 21))  # 1 if infections grow by 0.2 a day
    setting, values = admissions.fit(changed(start, r0=start.r0 / renewal), observed().to_numpy(), _surveys()[0], delay)
    course = described(setting)
    return {
        "generation_time": generation_time(setting),
        "reproduction_before": offspring(setting).sum(),
        "reproduction_lockdown": offspring(setting).sum() * setting.lockdown_factor,
        **values,
        **course,
        "share_before": share_before(course),
        **scores(setting, delay),
    }


def by_testing(edition: str, delays: Sequence[float]) -> pd.DataFrame:
    """A fit for each share tested a day, α, which sets the generation time, and each delay. `r0` is the daily peak."""
    paper = calibrate(edition, "printed").occitania
    return pd.DataFrame(
        {"testing": testing, "delay": delay, **_refitted(changed(paper, testing=testing), delay)}
        for testing, delay in product((paper.testing, *LESS_TESTING), delays)
    )


def by_lag(edition: str, delays: Sequence[float], lags: Sequence[int] = (2, 4)) -> pd.DataFrame:
    """Fits with no testing, in which transmission falls some days after 17 March. "Before" still ends on that day."""
    paper = calibrate(edition, "solved").occitania
    starts = {lag: changed(paper, lockdown_start=LOCKDOWN_START + timedelta(lag)) for lag in lags}
    return pd.DataFrame(
        {"lag": lag, "delay": delay, **_refitted(starts[lag], delay)} for lag, delay in product(lags, delays)
    )


def share_before(course: dict[str, float] | pd.Series) -> float:
    """Of those immune on 11 May, the share that was infected before the lockdown."""
    return course["infected_before"] / (course["infected_before"] + course["infected_during"])


def alone(edition: str, delay: float, profiles: Sequence[str] = PROFILES) -> pd.DataFrame:
    """The share of admissions that each explanation puts on the wrong days, at `delay` and at the best of ANY_DELAY."""
    seen = observed().to_numpy()

    def misplaced(setting: Setting, days: float = delay) -> float:
        return admissions.misplaced(seen, admissions.expected(setting, days, seen))

    rows = []
    for profile in profiles:
        paper = calibrate(edition, profile).occitania
        needed = (
            required_alone([_surveys()[0].percent], readings=[(edition, profile)]).set_index("explanation").required
        )
        models = {
            "none": paper,
            **{  # at its lowest, if no value will do. In alone.csv the lockdown comes last
                name: changed(paper, **{field: np.nan_to_num(needed[name], nan=lowest)})
                for name, (field, lowest) in sorted(EXPLANATIONS.items(), key=lambda row: row[0] == "lockdown")
            },
            "earlier": changed(paper, lockdown_start=LOCKDOWN_START - timedelta(3)),
            "laxer": min((changed(paper, lockdown_factor=c) for c in np.arange(0.2, 1, 0.05)), key=misplaced),
            "fitted": admissions.fit(paper, seen, _surveys()[0], delay)[0],
        }
        for name, setting in models.items():
            tried = dict.fromkeys([delay, *ANY_DELAY]) if name in ("none", *needed.index) else [delay]
            wrong = pd.Series({days: misplaced(setting, days) for days in tried})
            rows.append((profile, name, wrong[delay], wrong.min(), wrong.idxmin()))
    return pd.DataFrame(rows, columns=["profile", "explanation", "misplaced", "misplaced_at_best", "best_delay"])


def _matches(edition: str, constraint: float, delay: float) -> pd.DataFrame:
    """The share of admissions that each `profile` and `explanation` misplaces, among those that can give 2.4%."""
    readings = list(product([edition], READINGS))
    table = required_alone([_surveys()[0].percent], constraint=constraint, readings=readings).dropna()

    def misplaced(row: pd.Series) -> float:
        paper, (field, _) = calibrated(edition, row.profile, constraint).occitania, EXPLANATIONS[row.explanation]
        return scores(changed(paper, **{field: row.required}), delay)["misplaced"]

    return table.assign(constraint=constraint, delay=delay, misplaced=table.apply(misplaced, axis=1))


def closest(edition: str, constraint: float, delay: float) -> pd.Series:
    """The `profile` and the `explanation` that misplace the fewest admissions, among those that can give 2.4%."""
    table = _matches(edition, constraint, delay)
    return table.loc[table.misplaced.idxmin()]


def without_a_model() -> dict[str, float]:
    """`misplaced` for two guesses: the mean of all days, and that of the three days on either side."""
    seen = observed()
    week = seen.rolling(7, center=True, min_periods=1)
    guesses = {"flat": np.full(len(seen), seen.mean()), "neighbours": (week.sum() - seen) / (week.count() - 1)}
    return {name: admissions.misplaced(seen.to_numpy(), np.asarray(guess)) for name, guess in guesses.items()}


def stored(name: str = "against_admissions", profiles: Sequence[str] = PROFILES) -> pd.DataFrame:
    """`fits`, or the table `by_testing` or `alone`, as the reference run left it. It needs no download."""
    table = pd.read_csv(REFERENCE / f"against_admissions/{name}.csv")
    return table[table.profile.isin(profiles)] if "profile" in table else table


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


def adults() -> float:
    """Occitania's people aged 20 and over, to whom ADMITTED applies."""
    return float(pullano.population().loc["OCC"].iloc[2:].sum())


def without_a_survey(people: float = OCCITANIA) -> float:
    """The percentage of `people` infected that these admissions mean, if ADMITTED of their infections led to one."""
    return float(100 * observed().sum() / ADMITTED / people)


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
    curves = {titles.get(fit.profile, fit.profile): expected(edition, fit) for _, fit in fitted.iterrows()}
    return admission_figures.curves(observed(), curves)


def reversal(edition: str, delay: float, constraints: Sequence[float] = (0.2, 0.29)) -> Figure:
    """The three readings beside the admissions, with a panel for each c that they are calibrated at."""
    seen = observed()
    means = {
        (c, name): admissions.expected(calibrated(edition, name, c).occitania, delay, seen.to_numpy())
        for c, name in product(constraints, READINGS)
    }
    return admission_figures.readings(seen, pd.DataFrame(means, seen.index))


def readable_alone(table: pd.DataFrame) -> pd.DataFrame:
    """`alone`, and below it `without_a_model`, in percent."""
    wide = admission_tables.scored(table, without_a_model())
    if "solved" in wide:
        return wide.rename(columns="{} (%)".format)
    headings = {"printed": "With the calibrated testing (%)", "scaled": "With no testing (%)"}
    rows = {"Less transmission": "A lower R0", "A stricter lockdown": "A perfect lockdown, c = 0"}
    return wide.rename(index=rows, columns=headings)


class Comparison(Model):
    """What `compare` returns."""

    def __init__(self, edition: str, delay: float) -> None:
        self.edition, self.delay = edition, delay
        self.settings = {"edition": edition, "delay": delay}
        self.matches = _matches(edition, 0.2, delay).sort_values("misplaced")
        self.doubling = np.log(2) / growth("2020-03-04", "2020-03-18")  # days
        self.halving = -np.log(2) / growth("2020-04-06", "2020-05-11")

    @property
    def answer(self) -> str:
        best = self.matches.iloc[0]
        return (
            "Admissions show when people were infected, but **they settle neither the reading nor the explanation**. "
            f"With a delay of {self.delay:g} days to admission, the closest of the models that give {best.target:g}% "
            f"has {admission_tables.EXPLANATIONS[best.explanation]}, in the reading `{best.profile}`. But the winner "
            "changes with that delay, with the edition of the paper, and with the lockdown that we assume.\n\n"
            f"What they do show is speed. They doubled every **{self.doubling:.1f} days** in early March, and halved "
            f"every **{self.halving:.0f} days** in April. R0 follows from that only if we know how soon a case "
            "infects others, so they do not say whether a case infected fewer than 2.2 people."
        )

    @property
    def numbers(self) -> list[Number]:
        """The admissions' speed, and the share of them that each explanation puts on the wrong days."""
        wrong = 100 * self.matches.set_index(["explanation", "profile"]).misplaced
        speed = [Number("Doubling in March", "days", self.doubling), Number("Halving in April", "days", self.halving)]
        return speed + [
            Number(f"On the wrong days with {change}, in {profile}", "%", wrong.get((name, profile), np.nan))
            for (name, change), profile in product(admission_tables.EXPLANATIONS.items(), READINGS)
        ]

    def summary(self) -> pd.DataFrame:
        return admission_tables.readable_closest(self.matches).rename(columns={"Closest": "Model"})

    def _figures(self) -> dict[str, Callable[[], Figure]]:
        return {"admissions": lambda: reversal(self.edition, self.delay)}


def compare(edition: str = "journal", delay: float = 10.0) -> Comparison:
    """Which explanation do the admissions favour, if they come a mean of `delay` days after the infections?"""
    calibrated(edition, "printed", 0.2)
    check_range("delay", delay, 1, 60)
    return Comparison(edition, delay)
