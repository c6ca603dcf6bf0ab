"""Write docs/api.md from the docstrings of what ``sheaf_coordination`` exports."""

import ast
import inspect
from dataclasses import is_dataclass
from itertools import groupby, pairwise
from pathlib import Path

import sheaf_coordination as sc

PAGE = Path(__file__).with_name("api.md")
TITLES = {
    "sheaf": "Sheaves and potentials",
    "diffusion": "Simulating",
    "scenario": "Scenarios",
    "errors": "Failures",
}
FLYING = "Flying"
INTERNAL = {
    *("Sheaf.layout", "Sheaf.potential", "Quadratic.projector", "Step.is_normalized"),
    *("Step.factor", "Schedule.has_link", "Schedule.periods", "Odometry.after"),
}
"""Members that the package's own modules share. Naming one on the page would promise to keep it."""
HEAD = """# API reference

What `sheaf_coordination` exports. [The library](library.md) has examples, and says what later
releases keep. `python docs/make_api.py` writes this page from the docstrings.
"""


def page():
    """The whole text."""
    order = [*list(TITLES.values())[:-1], FLYING, TITLES["errors"]]

    def title(name):
        return TITLES.get(getattr(sc, name).__module__.split(".")[1], FLYING)

    def place(name):
        thing = getattr(sc, name)
        return order.index(title(name)), thing.__module__, _node(thing).lineno

    parts = [HEAD]
    for heading, names in groupby(sorted(sc.__all__, key=place), title):
        parts += [f"## {heading}\n", *(_entry(name, getattr(sc, name)) for name in names)]
    return "\n".join(parts)


def _entry(name, thing):
    doc, rows = ast.get_docstring(_node(thing)), {}
    call = _call(name, thing) if _is_called(name, thing) else None
    for owner in reversed(getattr(thing, "__mro__", ())):
        if owner.__module__.startswith("sheaf_coordination"):
            rows |= _members(name, owner)
    text = f"### `{name}`\n\n" + f"`{call}`\n\n" * bool(call) + _markdown(doc)
    if rows:
        lines = (f"| `{member}` | {meaning} |" for member, meaning in rows.values())
        text += "\n\n| Member | Meaning |\n|---|---|\n" + "\n".join(lines)
    return text + "\n"


def _node(thing):
    """Its source. Only that has the docstrings of fields."""
    tree = ast.parse(Path(inspect.getfile(thing)).read_text(encoding="utf-8"))
    return next(node for node in tree.body if getattr(node, "name", None) == thing.__name__)


def _is_called(name, thing):
    """Users call these. The rest are handed to them, raised at them or implemented by them."""
    is_error = inspect.isclass(thing) and issubclass(thing, Exception)
    return not is_error and name not in ("Potential", "Run", "Flight", "Fleet")


def _call(name, function):
    parameters = [
        parameter.replace(annotation=parameter.empty, default=_Default(parameter.default))
        if parameter.default is not parameter.empty
        else parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    return f"{name}{inspect.Signature(parameters)}"


class _Default:
    """A default as a caller would write it."""

    def __init__(self, value):
        self._value = value

    def __repr__(self):
        if inspect.isclass(self._value):
            return self._value.__name__
        if is_dataclass(self._value) and self._value == type(self._value)():
            return f"{type(self._value).__name__}()"
        return repr(self._value)


def _members(name, kind):
    node = _node(kind)
    rows, body = {}, list(node.body)
    for part in node.body:
        if getattr(part, "name", None) == "__init__":
            body += [ast.Pass(), *part.body]
    for part, after in pairwise([*body, None]):
        if isinstance(part, ast.FunctionDef):
            member, doc = part.name, ast.get_docstring(part)
            marks = " ".join(map(ast.unparse, part.decorator_list))
            shown = member if "property" in marks else _call(member, getattr(kind, member))
            shown = f"{name}.{shown}" if "classmethod" in marks else shown
        elif isinstance(part, (ast.Assign, ast.AnnAssign)):
            target = part.targets[0] if isinstance(part, ast.Assign) else part.target
            member = shown = ast.unparse(target).removeprefix("self.")
            is_text = isinstance(after, ast.Expr) and isinstance(after.value, ast.Constant)
            doc = inspect.cleandoc(after.value.value) if is_text else None
        else:
            continue
        if doc and not member.startswith("_") and f"{name}.{member}" not in INTERNAL:
            rows[member] = shown, " ".join(_markdown(doc).replace("|", r"\|").split())
    return rows


def _markdown(doc):
    pieces = doc.replace("``", "`").split("`")
    return "`".join(p if i % 2 else p.replace("*", r"\*") for i, p in enumerate(pieces))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
