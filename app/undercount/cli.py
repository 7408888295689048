"""The command line. Each command imports what it needs, so that help and refusals come at once."""

import inspect
import io
import shlex
import shutil
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import click

from undercount.common.errors import InputError
from undercount.methods import options
from undercount.methods.epidemic.function import detection
from undercount.methods.survey.function import serosurvey

PATH = click.Path(path_type=Path, readable=False)
Pairs = tuple[tuple[str, str], ...]
PARAMETER = click.option(
    "-p",
    "--parameter",
    "given",
    nargs=2,
    multiple=True,
    metavar="NAME VALUE",
    help="Set a parameter in every notebook that has it.",
)


class _Method(click.Command):
    """A command whose options are the parameters of a method's function, under their headings in --help."""

    def __init__(self, function: Callable[..., Any], show: Callable[..., None]) -> None:
        defined = {name: each for name, each in options.of(function).items() if each[0].group}
        out = click.Option(["--out"], type=PATH, default=f"outputs/{function.__name__}", help="Folder for the results.")
        self.headings = {name: option.group for name, (option, _) in defined.items()} | {"out": options.MAIN}
        parameters = [_parameter(name, *each) for name, each in defined.items()]
        about, _, _ = str(inspect.getdoc(inspect.unwrap(function))).partition("\n\nExample:")
        super().__init__(function.__name__, params=[*parameters, out], callback=show, help=about)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for heading in dict.fromkeys(self.headings.values()):
            rows = [each.get_help_record(ctx) for each in self.params if self.headings[str(each.name)] == heading]
            with formatter.section(heading):
                formatter.write_dl([row for row in rows if row])


def _parameter(name: str, option: options.Option, default: Any) -> click.Parameter:
    if default is inspect.Parameter.empty:
        return click.Argument([name], type=PATH, metavar=option.form)
    kind: Any = PATH if option.form == "FILE" else str
    if option.limits:
        kind = int if isinstance(default, int) else float
    settings = {"is_flag": True} if default is False else {"type": kind}
    return click.Option(
        [options.flag(name)],
        help=f"{option.help} Repeatable." if option.repeats else option.help,
        metavar=option.form or "|".join(option.choices) or None,
        multiple=option.repeats,
        required=option.required,
        **settings | ({} if default is None else {"default": default}),
    )


@click.group(context_settings={"help_option_names": ["-h", "--help"], "show_default": True, "max_content_width": 110})
@click.version_option(package_name="undercount")
def undercount() -> None:
    """How much of an epidemic did testing miss?"""


@undercount.command()
def data() -> None:
    """Download the published inputs. This is the only command that uses the network."""
    from undercount.sources import downloads

    entries = list(downloads.registry().values())
    fetched = downloads.fetch(entries)
    click.echo(f"All {len(entries)} files are in {downloads.folder()} and match their checksums ({fetched} new).")


@undercount.command()
@click.argument("names", nargs=-1, metavar="[NOTEBOOK]...")
@PARAMETER
@click.option("--out", type=PATH, default="outputs/latest", help="Folder for the results.")
@click.option("--strict", is_flag=True, help="Fail if a notebook is skipped for want of downloads.")
@click.option("--list", "only_list", is_flag=True, help="List the notebooks and their parameters.")
def run(names: tuple[str, ...], given: Pairs, out: Path, strict: bool, only_list: bool) -> None:
    """Execute notebooks, all by default, and write their pages, tables and verdicts."""
    from undercount.notebooks import catalogue

    chosen = catalogue.select(names)
    if only_list:
        for notebook in chosen:
            click.echo(f"{notebook.path.stem}: {notebook.question}{' (needs downloads)' if notebook.downloads else ''}")
            for p in notebook.options.values():
                click.echo(f"    {p.name} = {p.default!r}  {p.help}{f' [{p.allowed}]' if p.allowed else ''}")
        return
    from undercount.display import claims
    from undercount.notebooks import runner

    entries, ledger = runner.run(chosen, _last_of_each(given), out)
    own = ledger[ledger.notebook.isin(list(entries))]
    if len(own):
        click.echo(f"\n{claims.counts(own, 'notebook').rename_axis(index=None, columns=None).to_string()}")
    click.echo(f"\nOpen {out / 'index.html'}")
    for status, code in (("refused", 2), ("failed", 1), *([("skipped", 1)] if strict else [])):
        for entry in entries.values():
            if entry["status"] == status:
                _leave(f"{entry['notebook']} {status}: {entry['message']}", code)


def _last_of_each(given: Pairs) -> dict[str, str]:
    for name, last in dict(given).items():
        if len(values := [value for key, value in given if key == name]) > 1:
            click.echo(
                f"Parameter {name} is given {len(values)} times, so only the last, {last}, is used. To run each, use "
                f"undercount sweep with --vary {name} {shlex.quote(','.join(values))}"
            )
    return dict(given)


@undercount.command()
@click.argument("names", nargs=-1, required=True, metavar="NOTEBOOK...")
@click.option(
    "--vary",
    nargs=2,
    multiple=True,
    required=True,
    metavar="NAME VALUES",
    help="A parameter and its values, with commas. A second makes a grid.",
)
@PARAMETER
@click.option("--out", type=PATH, default="outputs/sweep", help="Folder for the table, its page and the runs.")
def sweep(names: tuple[str, ...], vary: Pairs, given: Pairs, out: Path) -> None:
    """Run notebooks for each value of a parameter, and plot their answers against it."""
    from undercount.notebooks import sweeping

    values = {name: ",".join(each for key, each in vary if key == name) for name, _ in vary}
    try:
        found = sweeping.sweep(names, values, out, _last_of_each(given))
    except KeyboardInterrupt:
        _leave("Stopped. The finished runs are kept, and the same command does the rest.", 130)
    click.echo("\n".join([*found.notes, f"{len(found.table)} rows are in {out / 'sweep.csv'}"]))
    click.echo(f"Open {out / 'index.html'}")
    for failure in found.failed:
        click.echo(f"undercount: {failure}", err=True)
    if found.failed:
        sys.exit(1)


@undercount.command()
@click.argument("folders", nargs=-1, required=True, type=PATH, metavar="FOLDER...")
@click.option("--out", type=PATH, default="outputs/compared", help="Folder for the table and its page.")
def compare(folders: tuple[Path, ...], out: Path) -> None:
    """Set results folders side by side, and say what differs in their settings and their numbers."""
    from undercount.notebooks import comparing

    found = comparing.compare(folders, out)
    count = f"{len(found.changes)} of {found.compared} numbers changed." if found.compared else "Nothing was compared."
    click.echo("\n".join([*found.notes, *found.differences, "", *found.changes, count]))
    click.echo(f"\nOpen {out / 'index.html'}")


@undercount.command()
@click.argument("folder", type=PATH)
def notebooks(folder: Path) -> None:
    """Copy the notebooks into FOLDER, to edit them. A file that is already there is kept."""
    from undercount.sources.bundled import NOTEBOOKS

    folder.mkdir(parents=True, exist_ok=True)
    for path in [*sorted(NOTEBOOKS.glob("*.ipynb")), NOTEBOOKS / "README.md"]:
        target = folder / path.name
        click.echo(f"kept   {target}" if target.exists() else f"copied {shutil.copyfile(path, target)}")


def _serosurvey(out: Path, **given: Any) -> None:
    found = serosurvey(**given)
    found.save(out)
    summary = found.summary().to_string(index=False)
    if len(found.overall):
        summary += f"\n\nAll groups together:\n{found.summary(overall=True).to_string(index=False)}"
    _report(found, summary, out / "report.html")


def _detection(out: Path, **given: Any) -> None:
    found = detection(**given, progress=sys.stderr.isatty())
    found.save(out)
    _report(found, found.summary().to_string(index=False), out / "report.html")


undercount.add_command(_Method(serosurvey, _serosurvey))
undercount.add_command(_Method(detection, _detection))


def _report(found: Any, summary: str, page: Path) -> None:
    read = ["What was read:", *(f"  {note}" for note in found.read)]
    others = [note for note in found.notes if note not in found.read]
    click.echo("\n".join([*others, "", *read, "", summary, "", found.answer, "", f"Open {page}"]))


def _leave(message: str, code: int) -> NoReturn:
    click.echo(f"undercount: {' '.join(message.splitlines())}", err=True)
    sys.exit(code)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console that lacks a letter of some label shows its code
            stream.reconfigure(errors="backslashreplace")
    # Beside JupyterLab, jsonschema takes over a second to load an optional grammar that no notebook's schema uses.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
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
