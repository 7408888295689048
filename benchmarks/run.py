"""`make bench`: how fast this machine runs each part."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import undercount
from undercount import synthetic
from undercount.common.style import png
from undercount.display import sliders
from undercount.papers.dimeglio.figures import prediction
from undercount.papers.pullano import robustness, spring
from undercount.papers.pullano.figures.robustness import region as region_figure
from undercount.sources import downloads, england
from undercount.sources.bundled import printed
from undercount_equations.regional.fit import fit
from undercount_equations.regional.model import simulate
from undercount_equations.sir.calibration import calibrate, changed
from undercount_equations.sir.model import seroprevalence, trajectory

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import plain

Row = tuple[str, str]  # what, and its measurement


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of several tries."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def megabytes(work: Callable[[], object]) -> float:
    """Peak memory allocated by Python and numpy during the work."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def command(*arguments: object) -> float:
    with tempfile.TemporaryDirectory() as out:
        line = [sys.executable, "-m", "undercount", *map(str, arguments), "--out", out]
        return seconds(lambda: subprocess.run(line, check=True, capture_output=True), 1)


def on_files(name: str, tables: dict[str, pd.DataFrame], *options: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        for role, table in tables.items():
            table.to_csv(Path(folder, f"{role}.csv"), index=False)
        return command(name, *(f"--{role}={folder}/{role}.csv" for role in tables), *options)


def sir() -> Iterator[Row]:
    base = calibrate("journal", "printed").occitania
    r0, c = np.random.default_rng(1).uniform([1.5, 0], [2.5, 1], (10_000, 2)).T
    fixed = base.start, base.population, base.undetected, base.detected, base.testing
    loop = seconds(lambda: [plain.sir(*fixed, *pair)[-1] for pair in zip(r0.tolist(), c.tolist(), strict=True)], 1)
    batch = seconds(lambda: seroprevalence(changed(base, r0=r0, lockdown_factor=c)))
    yield (
        "10,000 SIR parameter sets, against a plain loop",
        f"{batch:.2f} s against {loop:.1f} s: {loop / batch:.0f}×",
    )
    notebooks = command("run", "occitania", "three_explanations", "power_law")
    yield ("Notebooks 01 to 03", f"{notebooks:.1f} s")


class Recorder:
    """A generator that keeps the arguments of its draws, so that the draws can be timed alone."""

    def __init__(self) -> None:
        self.rng = np.random.default_rng(1)
        self.calls: list[tuple[Callable[..., Any], list[Any]]] = []

    def __getattr__(self, name: str) -> Callable[..., Any]:
        def draw(*arguments: Any) -> Any:
            self.calls.append((getattr(self.rng, name), [np.copy(argument) for argument in arguments]))
            return getattr(self.rng, name)(*arguments)

        return draw


def regional() -> Iterator[Row]:
    import rival  # late, so that its memory is not counted in `large_survey`

    regions = spring.regions()
    region, recorder = regions[0], Recorder()
    schedule = fit(region).parameters.schedule(region)

    def batch(runs: int, rng: Any = None) -> Any:
        return simulate(region.disease, region.population, schedule, runs, rng or np.random.default_rng(1))

    ours, theirs = batch(500, recorder).admissions.sum(0), rival.admissions(region, schedule, 100)
    z = (ours.mean() - theirs.mean()) / np.sqrt(ours.var() / len(ours) + theirs.var() / len(theirs))
    yield (
        "Mean admissions, ours and epydemix's",
        f"{ours.mean():,.0f} and {theirs.mean():,.0f}: {abs(z):.1f} standard errors apart",
    )
    one, other = seconds(lambda: batch(500)) / 500, seconds(lambda: rival.admissions(region, schedule, 100), 2) / 100
    draws = seconds(lambda: [draw(*arguments) for draw, arguments in recorder.calls]) / 500
    yield (
        "One stochastic run, against epydemix",
        f"{1e3 * one:.2f} ms against {1e3 * other:.0f} ms: {other / one:.0f}×",
    )
    yield ("The same against its draws alone", f"{one / draws:.2f}×")
    france = seconds(lambda: spring.project_all(regions, 500, 1), 2)
    yield ("12 fits and 6,000 runs, one core", f"{france:.1f} s against {100 * other:.1f} s for 100 epydemix runs")
    growth, memory = seconds(lambda: batch(5000)) / (500 * one), megabytes(lambda: batch(5000))
    yield ("5,000 runs against 500", f"{growth:.1f}× the time, {memory:.0f} MB")


def interaction() -> Iterator[Row]:
    setting, surveys = calibrate("journal", "printed").occitania, printed("serosurveys").filter(like="toulouse", axis=0)
    (region,) = spring.regions("IDF")
    main = robustness.refit(region)
    draws = {
        "Occitania": lambda: prediction(trajectory(setting), surveys, 4.2),
        "one region, with its refit": lambda: region_figure(main, robustness.refit(robustness.assuming(region, 1.3))),
    }
    for what, draw in draws.items():
        redraw = seconds(lambda draw=draw: png(draw(), sliders.DPI), 5)
        yield (f"Slider redraw, {what}", f"{1e3 * redraw:.0f} ms")
    slowest = command("run", "robustness")
    yield ("Notebook 07", f"{slowest:.0f} s")


def detection() -> Iterator[Row]:
    def tables(regions: int, days: int) -> list[pd.DataFrame]:
        made = {f"R{at}": synthetic.epidemic(np.random.default_rng(at % 3), days) for at in range(regions)}
        series = [
            pd.concat({name: one[part] for name, one in made.items()}, names=["region"]).reset_index(0)
            for part in (0, 1)
        ]
        return [*series, pd.DataFrame({"region": list(made), "population": 1e7})]

    year = on_files("detection", dict(zip(("admissions", "cases", "population"), tables(1, 365), strict=True)))
    yield ("`detection`, one region-year, whole command", f"{year:.1f} s")

    def cost(regions: int, days: int, bands: int = 0) -> np.ndarray:
        """With a national swab survey each fortnight, which ties the regions into one fit."""
        admissions, cases, people = tables(regions, days)
        swabs = pd.DataFrame({"date": cases.date.unique()[7::14], "tested": 50_000, "positive": 75})
        if bands:
            ages = pd.DataFrame({"age": [f"{low}-{low + 80 // bands - 1}" for low in range(0, 80, 80 // bands)]})
            admissions, cases = (table.merge(ages, how="cross") for table in (admissions, cases))

        def work() -> None:
            undercount.detection(admissions, cases, people, prevalence=swabs, refit=False)

        return np.array([seconds(work, 1), megabytes(work)])

    for what, usual, large in (
        ("1,820 days against 182", (1, 182), (1, 1820)),
        ("30 regions against 3", (3, 182), (30, 182)),
        ("20 age bands against 2", (3, 182, 2), (3, 182, 20)),
    ):
        slower, larger = cost(*large) / cost(*usual)
        yield (f"`detection`, {what}", f"{slower:.1f}× the time, {larger:.1f}× the memory")


def english_regions() -> Iterator[Row]:
    tables = {
        "admissions": england.admissions(),
        "cases": england.community_cases(),
        "population": england.population(),
        "prevalence": pd.concat([england.swabs("REACT"), england.swabs("ONS")]),
    }
    taken = on_files("detection", tables, "--cases-are", "all")
    yield ("`detection`, England with both surveys, whole command", f"{taken:.0f} s")


def process(*line: object) -> tuple[float, float]:
    """Seconds and peak megabytes of a whole process."""
    start, child = time.perf_counter(), subprocess.Popen([sys.executable, *map(str, line)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{line} failed")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def large_survey() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path, census = Path(folder, "synthetic_survey.csv"), Path(folder, "population.csv")
        process(Path(__file__).with_name("large_survey.py"), path, census)  # elsewhere, since children inherit a peak
        theirs = min(process("-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", path) for _ in range(3))
        line = "serosurvey", path, "--population", census, "--by", "region", "--out", folder
        ours = min(process("-m", "undercount", *line) for _ in range(3))
        size = path.stat().st_size / 1e6
    slower, larger = np.divide(ours, theirs)
    yield (
        f"`serosurvey` on {size:.0f} MB, against `pandas.read_csv`",
        f"{ours[0]:.1f} s and {ours[1]:.0f} MB: {slower:.1f}× and {larger:.1f}×",
    )


def sweep() -> Iterator[Row]:
    values = "0", "0.1", "0.2", "0.35", "0.6", "1"
    apart = sum(command("run", "occitania", "-p", "lockdown_factor", value) for value in values)
    together = command("sweep", "occitania", "--vary", "lockdown_factor", ",".join(values))
    yield (
        "A sweep of six runs, against six commands",
        f"{together:.0f} s against {apart:.0f} s: {together / apart:.2f}×",
    )


def main() -> None:
    absent = downloads.missing("pullano2020", "england")
    print("| What | Measured |\n|---|---|")
    every = (
        (large_survey, sir, sweep, detection)
        if absent
        else (large_survey, sir, sweep, regional, interaction, detection, english_regions)
    )
    for benchmark in [each for each in every if each.__name__ in sys.argv] or every:
        for what, measured in benchmark():
            print(f"| {what} | {measured} |", flush=True)
    if absent:
        print(f"The regional model and England were not measured. {absent}")


if __name__ == "__main__":
    main()
