"""Build an abstract model while some of its parameters turn fuzzy.

An immutable ``Param`` is folded into numbers as the model is built, and rules declare further components as
they run. Pyomo offers no hook for either, so a few of its methods are wrapped for the length of the build,
and only for the thread that builds.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.component import ModelComponentFactory
from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import NumericValue
from pyomo.core.expr.relational_expr import RelationalExpression

from pyomo_fuzzy.components import FuzzyParam
from pyomo_fuzzy.errors import FuzzyError, NotCrispError
from pyomo_fuzzy.evaluate import evaluate, fuzzy_leaf
from pyomo_fuzzy.number import four, fuzzy
from pyomo_fuzzy.rewrite.convert import make_fuzzy
from pyomo_fuzzy.solvers import quiet


def wrap(stack: ExitStack, owner: Any, name: str, wrapper: Any) -> None:
    """Until the stack closes, this thread's calls of a method go to ``wrapper(original, ...)``."""
    thread, original = threading.get_ident(), vars(owner)[name]

    def method(*args: Any, **kwargs: Any) -> Any:
        if threading.get_ident() != thread:
            return original(*args, **kwargs)
        return wrapper(original, *args, **kwargs)

    setattr(owner, name, method)
    stack.callback(setattr, owner, name, original)


def _answer(original: Any, test: Any) -> bool:
    leaf = fuzzy_leaf(test)
    if leaf is None or test.is_potentially_variable():
        return bool(original(test))
    if isinstance(test, RelationalExpression):
        sides = [
            four(fuzzy(evaluate(side)).corners) if fuzzy_leaf(side) is not None else [evaluate(side)] * 4
            for side in test.args
        ]
        answers = {bool(test._apply_operation(corner)) for corner in zip(*sides)}
    else:
        answers = set(map(bool, evaluate(test)))
    if len(answers) > 1:
        raise FuzzyError(
            f"the test '{test}' has different answers in the corners of '{leaf}' = {evaluate(leaf)}. "
            "Narrow the fuzzy number, or test a crisp parameter instead."
        )
    return answers.pop()


def _single_number(original: Any, expr: Any) -> Any:
    leaf = fuzzy_leaf(expr)
    if leaf is not None:
        raise NotCrispError(f"FuzzyParam '{leaf}'")
    return original(expr)


def _store(original: Any, param: Any, index: Any, *rest: Any) -> Any:
    """A parameter that is given a fuzzy value becomes fuzzy."""
    if isinstance(param, FuzzyParam) or fuzzy_leaf(rest[-1]) is None:
        return original(param, index, *rest)
    make_fuzzy(param)
    entry = param._data[index] if index in param._data else param._new_entry(index)
    entry.set_value(rest[-1])
    return entry


def _has_fuzzy_default(param: Any) -> bool:
    """Defaults are computed on use and never stored, so they have to be tried."""
    rule = param._default
    if rule is None or not param.index_set().isfinite():
        return False
    if rule.constant():
        return fuzzy_leaf(rule(param.parent_block(), None)) is not None
    for index in param.index_set():
        try:
            if index not in param._data and fuzzy_leaf(rule(param.parent_block(), index)) is not None:
                return True
        except Exception:  # The model may never ask for this entry. If it does, the rule fails there.
            continue
    return False


def explain(error: BaseException, component: Any) -> FuzzyError | None:
    """The error to raise in place of one that a fuzzy parameter caused in this component."""
    cause: BaseException | None = error
    while cause is not None and not isinstance(cause, FuzzyError):
        cause = cause.__context__
    if cause is None or str(cause).startswith("While building"):
        return cause
    text = str(cause)
    if isinstance(cause, NotCrispError):
        text = (
            f"it needs a single number from {cause.subject}, through value() or the like, which would lose "
            "the fuzziness. Use the parameter itself in the expression, or leave it crisp."
        )
    return FuzzyError(f"While building {component.ctype.__name__} '{component.name}': {text}")


@contextmanager
def fuzzy_building(on_param: Callable[[Any], None]) -> Iterator[None]:
    """Within this, each ``Param`` goes to ``on_param`` as soon as it has its values."""
    under_way: list[Any] = []

    def construct(original: Any, component: Any, *args: Any, **kwargs: Any) -> None:
        was_built = component.is_constructed() or any(component is other for other in under_way)
        under_way.append(component)
        try:
            original(component, *args, **kwargs)
            if component.ctype is pyo.Param and not was_built:
                if _has_fuzzy_default(component):
                    make_fuzzy(component)
                on_param(component)
        except Exception as error:
            better = explain(error, component)
            if better is None:
                raise
            raise better from None
        finally:
            under_way.pop()

    def start_value(original: Any, variable: Any, val: Any, skip_validation: bool = False) -> None:
        # A starting point loses nothing by being the mode. A value that is fixed would, and still raises.
        if under_way and under_way[-1] is variable.parent_component() and fuzzy_leaf(val) is not None:
            val = evaluate(val).mode
        original(variable, val, skip_validation or any(fuzzy_leaf(b) is not None for b in (variable._lb, variable._ub)))

    with quiet(), ExitStack() as stack:
        for owner in (RelationalExpression, NumericValue):
            wrap(stack, owner, "__bool__", _answer)
        for name in ("__float__", "__int__"):
            wrap(stack, NumericValue, name, _single_number)
        for name in ("_setitem_when_not_present", "_setitem_impl"):
            wrap(stack, pyo.Param, name, _store)
        wrap(stack, VarData, "set_value", start_value)
        kinds = {kind for name in ModelComponentFactory for kind in ModelComponentFactory.get_class(name).__mro__}
        for kind in kinds:
            if "construct" in vars(kind):
                wrap(stack, kind, "construct", construct)
        yield
