"""Which of a notebook's variables a statement reads, and which it sets."""

import ast

EVERY = "every parameter"  # stands among the names for what `page.given()` reads
_SCOPES = (ast.Lambda, ast.FunctionDef, ast.AsyncFunctionDef, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


class Statement:
    def __init__(self, node: ast.stmt) -> None:
        self.reads: set[str] = set()  # before it sets them itself
        self.sets: set[str] = set()
        self.calls: set[str] = set()  # whose methods it calls for their effect, as in `rows.append(row)`
        self.later: set[str] = set()  # what the function that it defines will read when it is called
        self.annotates = isinstance(node, ast.AnnAssign)
        if isinstance(node, ast.FunctionDef) and not node.decorator_list:
            self._visit(node.args)
            self.sets, self.later = {node.name}, _outside(node)
        else:
            self._visit(node)

    def _visit(self, node: ast.AST) -> None:
        """In the order of execution, so a value comes before the name that it is given."""
        if isinstance(node, _SCOPES):
            self.reads |= _outside(node) - self.sets
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
            self.reads |= {node.id} - self.sets
        elif isinstance(node, ast.Name):
            self.sets.add(node.id)
        else:
            if isinstance(node, ast.AugAssign):
                self.reads |= _base(node.target) - self.sets
            first = getattr(node, "value", None) or getattr(node, "iter", None)
            for child in sorted(ast.iter_child_nodes(node), key=lambda child: child is not first):
                self._visit(child)
        self._effects(node)

    def _effects(self, node: ast.AST) -> None:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            self.sets.add(node.name)
        elif isinstance(node, ast.alias):
            self.sets.add((node.asname or node.name).partition(".")[0])
        elif isinstance(node, ast.Subscript | ast.Attribute) and not isinstance(node.ctx, ast.Load):
            self.sets |= _base(node)
        elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            self.calls |= _base(node.value.func)
        elif _reads_all(node):
            self.reads.add(EVERY)


def _reads_all(node: ast.AST) -> bool:
    return isinstance(node, ast.Attribute) and node.attr in ("given", "changed")


def _base(node: ast.AST) -> set[str]:
    """`table` of `table.loc[0]`."""
    while isinstance(node, ast.Subscript | ast.Attribute):
        node = node.value
    return {node.id} if isinstance(node, ast.Name) else set()


def _outside(scope: ast.AST) -> set[str]:
    """What a function or a comprehension takes from the notebook."""
    nodes = list(ast.walk(scope))
    own = {node.arg for node in nodes if isinstance(node, ast.arg)}
    own |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    used = {node.id for node in nodes if isinstance(node, ast.Name)} - own
    # A default, as in `lambda seed=seed: ...`, and the first list of a comprehension are evaluated outside.
    defaults = getattr(getattr(scope, "args", None), "defaults", [])
    for part in [*defaults, *(each.iter for each in getattr(scope, "generators", [])[:1])]:
        used |= _outside(part)
    return used | ({EVERY} if any(map(_reads_all, nodes)) else set())
