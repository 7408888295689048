"""How the two methods are put together: their imports, their groups of options, and the kinds of their notes."""

import ast
import pickle
from graphlib import CycleError, TopologicalSorter

import pytest
from click.testing import CliRunner
from helpers import ROOT

import undercount
from undercount import cli
from undercount.common.notes import Kind, of_kind, warning
from undercount.methods import options
from undercount.methods.epidemic import analysis
from undercount.methods.epidemic.function import grouped


def in_order(sources):
    """Imports inside functions and for type checking count too."""
    graph = {}
    for module, source in sources.items():
        nodes = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Import | ast.ImportFrom)]
        names = {(getattr(node, "module", alias.name), alias.name) for node in nodes for alias in node.names}
        graph[module] = {each for package, name in names for each in (package, f"{package}.{name}")} & set(sources)
    return list(TopologicalSorter(graph).static_order())


def test_the_methods_have_no_circle_of_imports():
    paths = (ROOT / "app/undercount/methods").rglob("*.py")
    sources = {".".join(path.relative_to(ROOT / "app").with_suffix("").parts): path.read_text() for path in paths}
    assert len(in_order(sources)) > 20
    sources["undercount.methods.epidemic.given"] += "\ndef f():\n    from undercount.methods.epidemic import function"
    with pytest.raises(CycleError):
        in_order(sources)


def test_each_option_reaches_the_field_of_its_name(monkeypatch):
    arguments = {name: object() for name in options.of(undercount.detection)}
    monkeypatch.setattr(analysis, "analyse", lambda given: given)
    given = undercount.detection.__wrapped__(**arguments)
    assert {name: value for group in given for name, value in group._asdict().items()} == arguments
    assert given == grouped(**arguments)


@pytest.mark.parametrize("command", ["detection", "serosurvey"])
def test_the_example_stays_out_of_the_help(command):
    text = CliRunner().invoke(cli.undercount, [command, "--help"]).output
    assert ">>>" in getattr(undercount, command).__doc__ and "Estimate" in text and "Example" not in text


def test_a_note_keeps_its_kind_between_processes_and_has_none_by_its_words():
    notes = pickle.loads(pickle.dumps([warning("a"), "Warning.csv: took a column"]))
    assert of_kind(notes, Kind.WARNING) == ["Warning: a"]
