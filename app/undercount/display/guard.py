"""In a live kernel, stop a cell that would show a result of other parameters or equations than the present ones.

Each variable is recorded with the values of the parameters that went into it. IPython ignores an error in its events,
so the checks are put between a cell's statements.
"""

import ast
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from undercount.common.errors import InputError
from undercount.common.text import listing
from undercount.display import declarations, provenance
from undercount.display.parameters import Parameter
from undercount.display.result import Model
from undercount.display.statements import EVERY, Statement


class Watched(Protocol):
    name: str

    def _parameters(self) -> dict[str, Parameter]: ...


@dataclass(frozen=True)
class State:
    """Of a parameter."""

    text: str
    value: Any = field(compare=False)


@dataclass(frozen=True)
class Made:
    """How a variable or a claim came about."""

    settings: dict[str, State]  # the state of each parameter that went into it
    cell: str
    count: int  # the number that Jupyter showed beside that cell
    epoch: int  # how often the parameters had been declared
    inputs: set[str] = field(default_factory=set)  # the variables that went into it
    later: set[str] = field(default_factory=set)  # those that a function reads when it is called
    identity: int = 0  # of its value: a magic may have replaced that unseen


class Guard:
    """One for each kernel. It outlives a `Page`, as the variables do."""

    def __init__(self, shell: Any, page: Watched) -> None:
        self.shell, self.page, self.variables = shell, page, shell.user_ns
        self.made: dict[str, Made] = {}
        self.plans: list[list[Statement]] = []
        self.making: dict[int, Made] = {}  # by plan, of the statement that is running
        self.counts: dict[str, int] = {}  # of each cell's latest run
        self.ran: dict[str, dict[str, State]] = {}  # the settings with which each cell last went through
        self.setters: dict[str, str] = {}  # the cell that last set each parameter, unless it declared it
        self.pinned: set[tuple[str, int]] = set()  # variables that the user keeps on purpose, with their identities
        self.used: dict[str, Any] | None = None  # the parameters behind the statement that is running, if known
        self.models: dict[str, Model] = {}  # those that it reads
        self.cell, self.nested, self.edited = "", False, list[str]()
        self.epoch = self.converted = 0
        shell.events.register("pre_run_cell", self._begin)
        shell.events.register("post_run_cell", self._end)
        shell.ast_transformers.append(self)

    @classmethod
    def of(cls, shell: Any, page: Watched) -> "Guard":
        guard = getattr(shell, "undercount", None) or cls(shell, page)
        shell.undercount, guard.page, guard.ran = guard, page, {}
        guard.epoch += 1
        return guard

    def _begin(self, info: Any) -> None:
        self.cell, self.nested = info.raw_cell.strip(), False
        self.edited = provenance.differing(provenance.equations(), provenance.LOADED)

    def _end(self, _: Any) -> None:
        if not self.plans:  # this cell made the guard, so it and those before it ran unseen
            for count, source in enumerate(self.variables.get("In", [])):
                self.cell, self.counts[source.strip()] = source.strip(), count
                with suppress(SyntaxError):
                    self.plans.append(list(map(Statement, ast.parse(source).body)))
                    for at in range(len(self.plans[-1])):
                        self._note(len(self.plans) - 1, at)
                        self.after(len(self.plans) - 1, at)
        self.used, self.models = None, {}

    def visit(self, cell: ast.Module) -> ast.Module:
        """IPython calls this for a cell, and again for the code inside a magic such as `%time`."""
        if self.nested and "%timeit" in self.cell:
            return cell
        self.nested, self.counts[self.cell] = True, len(self.variables.get("In", [])) - 1
        self.plans.append([Statement(node) for node in cell.body])
        body: list[ast.stmt] = []
        for at, node in enumerate(cell.body):
            before, after = (self._call(name, at, node) for name in ("before", "after"))
            shown = isinstance(node, ast.Expr) and node is cell.body[-1]  # it must stay the last
            body += [before, after, node] if shown else [before, node, after]
        return ast.Module(body, [])

    def _call(self, method: str, at: int, place: ast.stmt) -> ast.stmt:
        """Inside an `if`, it is not taken for a last expression, whose value IPython would show."""
        call = ast.parse(f"if get_ipython().undercount.{method}({len(self.plans) - 1}, {at}): pass").body[0]
        for node in ast.walk(call):
            ast.copy_location(node, place)
        return call

    def before(self, plan: int, at: int) -> None:
        """Check the rest of the cell, so that a cell that must stop does so before it shows or writes anything."""
        needed: set[str] = set()
        own: set[str] = set()
        for statement in self.plans[plan][at:]:
            needed |= self._expanded(statement.reads - own) - own
            own |= statement.sets
            if "get_ipython" in statement.reads:  # a magic, which may set anything
                break
        if self.edited and any(provenance.is_ours(self.variables.get(name)) for name in needed):
            raise InputError(
                f"You edited {listing(self.edited)} in lib/, but this kernel still has the earlier equations. "
                "Restart it and run all cells."
            )
        if self._went_into(needed) and (self.converted < self.epoch or self._is_ours(self.cell)):
            declared = self.page._parameters()
            self.variables.update({name: declared[name].convert(self.variables[name]) for name in self._now()})
            self.converted = self.epoch
        pinned = set() if self._is_ours(self.cell) else self.pinned
        self.require(made for name in needed if (made := self._record(name)) and (name, made.identity) not in pinned)
        self._note(plan, at)

    def _note(self, plan: int, at: int) -> None:
        inputs = self._expanded(self.plans[plan][at].reads)
        self.making[plan] = replace(self.stamp(), settings=self._went_into(inputs), inputs=inputs)
        self.used = {name: state.value for name, state in self.making[plan].settings.items()}
        self.models = {name: value for name in sorted(inputs) if isinstance(value := self.variables.get(name), Model)}

    def adopt(self) -> None:
        """The models behind the answer are the run: what follows from them has their own settings."""
        now = self._now()
        for name, model in self.models.items():
            own = {key: value for key, value in model.settings.items() if key in now}
            self.used = (self.used or {}) | own
            if made := self._record(name):
                made.settings.update({key: replace((now | made.settings)[key], value=own[key]) for key in own})

    def after(self, plan: int, at: int) -> None:
        statement, now = self.plans[plan][at], self._now()
        declares = statement.annotates or self.cell.startswith("# Parameters\n")
        for name in statement.sets & set(now):
            self.setters[name] = "" if declares else self.cell
            self.epoch += declares
        making = self.making.pop(plan)
        filled = {name for name in statement.calls if isinstance(self.variables.get(name), list | dict | set)}
        for name in (statement.sets | filled) - set(now):
            value, earlier = self.variables.get(name), self.made.get(name) if name in making.inputs else None
            made = replace(making, later=statement.later, identity=id(value))
            if value is not self.page:  # what was only added to is renewed by the cell that began it
                self.made[name] = replace(made, cell=earlier.cell) if earlier else made
        if at == len(self.plans[plan]) - 1:
            self.ran[self.cell] = now

    def stamp(self) -> Made:
        """For what is made now, from all the parameters."""
        return Made(self._now(), self.cell, self.counts.get(self.cell, 0), self.epoch)

    def outdated(self, made: Made) -> list[str]:
        """The parameters that were edited since. A notebook's own code may change one on its way down the page."""
        now = self._now()
        differing = [name for name, state in made.settings.items() if now.get(name, state) != state]
        return differing if not differing or made.epoch < self.epoch or self._moved() else []

    def require(self, records: Iterable[Made]) -> None:
        """Stop if any of these is outdated, and name the cells that renew them."""
        stale = [made for made in records if self.outdated(made)]
        for made in stale:  # it grows by what those were made from
            earlier = filter(None, map(self._record, made.inputs))
            stale += [each for each in earlier if each not in stale and self.outdated(each)]
        if stale:
            changed = dict.fromkeys(name for made in stale for name in self.outdated(made))
            cells = dict.fromkeys(made.cell for made in sorted(stale, key=lambda made: made.count))
            advice = f"First run cell {', then '.join(map(self._named, cells))}."
            if setter := next(filter(None, map(self.setters.get, changed)), ""):
                advice += f" If cell {self._named(setter)} set that parameter by accident, rename its variable."
            elif not any(map(self._is_ours, cells)):
                advice += ' To use an earlier value on purpose, run page.keep("its name").'
            raise InputError(f"This cell needs a result from before {listing(changed)} changed. {advice}")

    def _named(self, cell: str) -> str:
        return f"[{self.counts[cell]}] ({cell.splitlines()[0][:40].strip()}…)"

    def _is_ours(self, cell: str) -> bool:
        return cell in declarations.cells(self.page.name)

    def _moved(self) -> bool:
        """Whether this cell now meets other settings than it was written for."""
        return self._is_ours(self.cell) or self.ran.get(self.cell) not in (None, self._now())

    def _now(self) -> dict[str, State]:
        values = {name: self.variables[name] for name in self.page._parameters() if name != "out"}
        return {name: State(provenance.state(name, value), value) for name, value in values.items()}

    def _record(self, name: str) -> Made | None:
        made = self.made.get(name)
        return made if made and made.identity == id(self.variables.get(name)) else None

    def _expanded(self, names: set[str]) -> set[str]:
        """With what the functions among them read."""
        more = names.union(*(made.later for name in names if (made := self._record(name))))
        return names if more == names else self._expanded(more)

    def _went_into(self, names: set[str]) -> dict[str, State]:
        settings = {name: state for name, state in self._now().items() if name in names or EVERY in names}
        for made in filter(None, map(self._record, names)):
            settings |= made.settings
        return settings
