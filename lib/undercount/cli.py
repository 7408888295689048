"""The command line. Each command imports what it needs, so that help and refusals come at once."""

import shutil
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from undercount.errors import InputError

PATH = click.Path(path_type=Path, readable=False)


def _telling(command: Callable[..., None]) -> Callable[..., None]:
    """The options with which a user says what is what in a file."""
    options = [
        click.option(
            "--column", multiple=True, metavar="ROLE=HEADER", help="The column of a role. A+B adds two. Repeatable."
        ),
        click.option(
            "--where",
            multiple=True,
            metavar="HEADER=VALUE",
            help="Keep these rows, in each file with this header. Repeatable.",
        ),
        click.option(
            "--encoding", metavar="NAME", help="For files that are neither Unicode nor Western, such as cp1251."
        ),
    ]
    for option in reversed(options):
        command = option(command)
    return command


@click.group(context_settings={"help_option_names": ["-h", "--help"], "show_default": True, "max_content_width": 110})
@click.version_option(package_name="undercount")
def undercount() -> None:
    """How much of an epidemic did testing miss?"""


@undercount.command()
def data() -> None:
    """Download the published inputs. This is the only command that uses the network."""
    from undercount.inputs import downloads

    entries = list(downloads.registry().values())
    fetched = downloads.fetch(entries)
    click.echo(f"All {len(entries)} files are in {downloads.folder()} and match their checksums ({fetched} new).")


@undercount.command()
@click.argument("names", nargs=-1, metavar="[NOTEBOOK]...")
@click.option(
    "-p",
    "--parameter",
    "given",
    nargs=2,
    multiple=True,
    metavar="NAME VALUE",
    help="Set a parameter in every notebook that has it.",
)
@click.option("--out", type=PATH, default="outputs/latest", help="Folder for the results.")
@click.option("--strict", is_flag=True, help="Fail if a notebook is skipped for want of downloads.")
@click.option("--list", "only_list", is_flag=True, help="List the notebooks and their parameters.")
def run(names: tuple[str, ...], given: tuple[tuple[str, str], ...], out: Path, strict: bool, only_list: bool) -> None:
    """Execute notebooks, all by default, and write their pages, tables and verdicts."""
    from undercount.notebooks import catalogue

    chosen = catalogue.select(names)
    if only_list:
        for notebook in chosen:
            click.echo(f"{notebook.path.stem}: {notebook.question}{' (needs downloads)' if notebook.downloads else ''}")
            for p in notebook.options.values():
                click.echo(f"    {p.name} = {p.default!r}  {p.help}{f' [{p.allowed}]' if p.allowed else ''}")
        return
    # Beside JupyterLab, jsonschema takes over a second to load an optional grammar that no notebook's schema uses.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    from undercount import claims
    from undercount.notebooks import runner

    entries, ledger = runner.run(chosen, dict(given), out)
    own = ledger[ledger.notebook.isin(list(entries))]
    if len(own):
        click.echo(f"\n{claims.counts(own, 'notebook').rename_axis(index=None, columns=None).to_string()}")
    click.echo(f"\nOpen {out / 'index.html'}")
    for status, code in (("refused", 2), ("failed", 1), *([("skipped", 1)] if strict else [])):
        for entry in entries.values():
            if entry["status"] == status:
                _leave(f"{entry['notebook']} {status}: {entry['message']}", code)


@undercount.command()
@click.argument("folder", type=PATH)
def notebooks(folder: Path) -> None:
    """Copy the notebooks into FOLDER, to edit them. A file that is already there is kept."""
    from undercount.inputs.bundled import NOTEBOOKS

    folder.mkdir(parents=True, exist_ok=True)
    for path in sorted(NOTEBOOKS.glob("*.ipynb")):
        target = folder / path.name
        click.echo(f"kept   {target}" if target.exists() else f"copied {shutil.copyfile(path, target)}")


@undercount.command()
@click.argument("survey", type=PATH, metavar="FILE")
@click.option("--population", type=PATH, metavar="FILE", help="People by stratum, as a joint table or as margins.")
@click.option("--sensitivity", default="1", help="A value, or validation counts such as 154/181.")
@click.option("--specificity", default="1", help="A value, or validation counts such as 322/326.")
@click.option("--by", metavar="COLUMN", help="One estimate for each round or place.")
@click.option("--strata", metavar="COLUMN,...", help="Columns to weight by. Default: all that both files have.")
@click.option(
    "--method", help="raking, linear, logit or truncated. Default: post-stratify a joint table, rake margins."
)
@click.option("--bounds", metavar="LOW,HIGH", help="Limits on a weight relative to the mean, for logit and truncated.")
@click.option(
    "--groups", metavar="domains|rounds|standardised", help="What the groups of --by are. Default: a note says."
)
@click.option("--positive", multiple=True, metavar="VALUE", help="The code of a positive result. Repeatable.")
@click.option("--negative", multiple=True, metavar="VALUE", help="That of a negative one. Other codes are equivocal.")
@click.option("--cutoff", metavar="NUMBER", help="Titres from this on are positive. 0.8-1.1 gives an equivocal zone.")
@click.option(
    "--equivocal", default="exclude", metavar="exclude|positive|negative", help="How equivocal results count."
)
@_telling
@click.option("--out", type=PATH, default="outputs/serosurvey", help="Folder for the results.")
def serosurvey(out: Path, **options: Any) -> None:
    """Seroprevalence from one row per person (result) or per stratum (tested, positive)."""
    from undercount import api
    from undercount.site import reports

    result = api.serosurvey(**options)
    result.save(out)
    tables = [
        reports.survey_summary(table).to_string(index=False)
        for table in (result.prevalence, result.overall)
        if len(table)
    ]
    _report(result.notes, "\n\nAll groups together:\n".join(tables), out / "prevalence.csv")


@undercount.command()
@click.option("--admissions", type=PATH, metavar="FILE", help="date or week, admissions, optionally region and age.")
@click.option("--deaths", type=PATH, metavar="FILE", help="The same with deaths. Give either file, or both.")
@click.option("--cases", type=PATH, required=True, metavar="FILE", help="The same with cases.")
@click.option("--population", type=PATH, required=True, metavar="FILE", help="population, optionally age and region.")
@click.option("--serology", type=PATH, metavar="FILE", help="Antibody surveys: date, tested and positive.")
@click.option("--prevalence", type=PATH, metavar="FILE", help="Swab surveys, of the people positive now: the same.")
@click.option(
    "--cases-are",
    default="symptomatic",
    metavar="symptomatic|all",
    help="Whether cases include people without symptoms.",
)
@click.option("--contacts", type=PATH, metavar="FILE", help="Square table of contacts a day, with age bands as labels.")
@click.option("--country", metavar="NAME", help="Use this country's contacts. Needs the countries extra.")
@click.option("--changes", metavar="DATE,...", help="Known dates of an abrupt change in transmission.")
@click.option(
    "--admitted-share",
    metavar="SHARE",
    help="Of symptomatic cases. 0.08 is taken as known; 0.05-0.11 is a 95% range. Default: COVID-19's, by age.",
)
@click.option("--fatality-share", metavar="SHARE", help="The same for the share of symptomatic cases who die.")
@click.option("--asymptomatic-share", default=0.4, help="Share of infections without symptoms.")
@click.option("--incubation-delay", default=5.2, help="Mean days from infection to onset.")
@click.option("--admission-delay", default=2.3, help="Mean days from onset to admission.")
@click.option("--death-delay", default=14.5, help="Mean days from onset to death.")
@click.option("--test-delay", default=0.0, help="Mean days from onset to the date that a case carries.")
@click.option("--antibody-delay", default=14.0, help="Mean days from infection until antibodies appear.")
@click.option("--antibody-half-life", type=float, metavar="DAYS", help="Let antibodies wane. Default: they last.")
@click.option("--swab-days", metavar="DAYS", help="Days of a positive swab, or their 95% range. Default: COVID-19's.")
@click.option("--infected-before", metavar="SHARE", help="Share of people infected before the series, or its range.")
@_telling
@click.option(
    "--counts", multiple=True, metavar="ROLE=KIND", help="new, cumulative, 7-day-sum, 7-day-mean or line-list."
)
@click.option(
    "--absent", metavar="zero|missing", help="What a row that is not there means. Default: zero among small counts."
)
@click.option(
    "--gaps", metavar="missing|catch-up", help="Whether a count holds the gap before it. Default: its size tells."
)
@click.option("--weeks", metavar="iso|mmwr", help="The calendar of numbered weeks. Default: ISO, with a note.")
@click.option("--date-order", metavar="day-first|month-first", help="For dates that do not show it.")
@click.option("--not-cumulative", is_flag=True, help="Accept every series as new counts, unchecked.")
@click.option("--seed", default=2020, help="For the draws behind the intervals.")
@click.option("--out", type=PATH, default="outputs/detection", help="Folder for the results.")
def detection(out: Path, **options: Any) -> None:
    """Weekly detection rates from admissions or deaths, detected cases and surveys."""
    from undercount import api
    from undercount.site import reports

    result = api.detection(**options, progress=sys.stderr.isatty())
    result.save(out)
    _report(result.notes, reports.epidemic_summary(result.rates).to_string(index=False), out / "report.html")


def _report(notes: list[str], summary: str, page: Path) -> None:
    click.echo("\n".join([*notes, "", summary, "", f"Open {page}"]))


def _leave(message: str, code: int) -> None:
    click.echo(f"undercount: {' '.join(message.splitlines())}", err=True)
    sys.exit(code)


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        undercount(standalone_mode=False, prog_name="undercount")
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
    except click.ClickException as error:
        _leave(f"{error.format_message()} See --help.", 2)
    except InputError as error:
        _leave(str(error), 2)
    except OSError as error:
        _leave(
            f"{error.filename}: {error.strerror}. Check the path and its permissions."
            if error.filename
            else str(error),
            2,
        )
    except (click.Abort, KeyboardInterrupt):
        _leave("Stopped. No result was written.", 130)
