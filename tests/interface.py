"""Describe the public interface: names, arguments, flags and JSON keys.

``python tests/interface.py > tests/data/interface/RELEASE.json`` pins a release.
"""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import tempfile
from pathlib import Path
from unittest.mock import patch

import pyomo.environ as pyo

import pyomo_fuzzy as fz
from pyomo_fuzzy import openshop
from pyomo_fuzzy.cli import main


def _arguments(function):
    """Each as (name, kind, default)."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # A built-in's, as of an exception.
        return []
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters]


def _members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("pyomo_fuzzy")]
    names = {name for base in ours for name in vars(base)}
    names |= {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    return sorted(name for name in names if not name.startswith("_"))


def python_interface():
    calls, members = {}, {}
    for module in (fz, openshop):
        for name in module.__all__:
            thing, key = getattr(module, name), f"{module.__name__}.{name}"
            if thing is not openshop.Schedule:  # Only the package makes one.
                calls[key] = _arguments(thing)
            if inspect.isclass(thing):
                public = [base.__name__ for base in thing.__mro__ if base.__name__ in fz.__all__ or base is Exception]
                members[key] = _members(thing) + [f"is a {base}" for base in public]
                methods = ((m, getattr(thing, m, None)) for m in _members(thing))
                calls |= {f"{key}.{m}": _arguments(method) for m, method in methods if inspect.isfunction(method)}
    for name in ("fuzzy.expand", "fuzzy.compromise", "fuzzy.rank"):
        members[name] = [f"{option}={value!r}" for option, value in pyo.TransformationFactory(name).CONFIG.items()]
    schedule = openshop.solve(openshop.generate(2, 2), "highs").schedule
    members["a Schedule"] = sorted(name for name in dir(schedule) if not name.startswith("_"))
    return calls, members


def flags():
    """Each command's flags with their choices and defaults, and its positional arguments in order."""
    parsers = []
    with (
        patch.object(argparse.ArgumentParser, "parse_args", lambda parser, argv: parsers.append(parser) or 1 / 0),
        contextlib.suppress(ZeroDivisionError),
    ):
        main([])
    (commands,) = (action.choices for action in parsers[0]._actions if action.choices)
    found = {}
    for command, parser in commands.items():
        positional = [action.dest for action in parser._actions if not action.option_strings]
        found[command] = [f"takes {positional}"]
        for action in parser._actions:
            for flag in action.option_strings:
                found[command].append(f"{flag} nargs={action.nargs} default={action.default!r}")
                found[command] += [f"{flag} {choice}" for choice in action.choices or ()]
    return found


def _keys(data, path=""):
    if isinstance(data, dict):
        return {key for name, item in data.items() for key in (f"{path}/{name}", *_keys(item, f"{path}/{name}"))}
    return {key for item in data for key in _keys(item, f"{path}[]")} if isinstance(data, list) else set()


def json_keys():
    def printed(*argv):
        with contextlib.redirect_stdout(io.StringIO()) as text:
            main(list(map(str, argv)))
        return json.loads(text.getvalue())

    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 9))
    m.row = pyo.Constraint(expr=m.x >= fz.TFN(1, 2, 3))
    m.cost = pyo.Objective(expr=fz.TFN(1, 2, 3) * m.x)
    with tempfile.TemporaryDirectory() as folder:
        shop, plan = Path(folder, "shop.json"), Path(folder, "plan.json")
        outputs = {"generate": printed("generate", 2, 2, "--routes", 0.5)}
        shop.write_text(json.dumps(outputs["generate"]))
        outputs["solve"] = printed("solve", shop, "--json", "--solver", "highs", "--deadline", 99, "--output", plan)
        outputs["sweep"] = printed("sweep", shop, "--json", "--solver", "highs", "--gamma", 1)
        outputs["check"] = printed("check", shop, plan, "--json", "--deadline", 99)
    outputs["Report"] = fz.solve(m).to_dict()
    return {name: sorted(_keys(data)) for name, data in outputs.items()}


def describe():
    calls, members = python_interface()
    return {"calls": calls, "members": members, "flags": flags(), "keys": json_keys()}


if __name__ == "__main__":
    parts = (
        f'"{part}": {{\n' + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in items.items()) + "}"
        for part, items in describe().items()
    )
    print("{" + ",\n".join(parts) + "}")
