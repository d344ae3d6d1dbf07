"""What a function's instructions show, without running it."""

from __future__ import annotations

import dis
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from types import CodeType

# The instructions that only load, compute, branch, or store a local. One that a later Python adds is not allowed.
_ALLOWED = re.compile(
    r"(LOAD(?!_BUILD_CLASS|_SPECIAL)|STORE_FAST|BINARY|INPLACE|UNARY|CALL|PUSH|POP|JUMP|END|BUILD|LIST|DICT|UNPACK"
    r"|RETURN|COPY|DUP|ROT|MAKE|FORMAT|SET)(_\w+)?|COMPARE_OP|CONTAINS_OP|IS_OP|FOR_ITER|GET_ITER|MAP_ADD|SWAP|RESUME"
    r"|YIELD_VALUE|GEN_START|TO_BOOL|CONVERT_VALUE|CHECK_EXC_MATCH|RERAISE|RAISE_VARARGS|SETUP_FINALLY|DELETE_FAST"
)
_SILENT = {"PRECALL", "KW_NAMES", "PUSH_NULL", "EXTENDED_ARG", "NOP", "NOT_TAKEN"}
_CALLS = {"CALL", "CALL_FUNCTION", "CALL_METHOD"}
_ATTRIBUTES = {"LOAD_ATTR", "LOAD_METHOD"}


@dataclass
class Summary:
    """A function's code, with that of the functions and comprehensions inside it."""

    words: set[str] = field(default_factory=set)  # All its names and texts.
    #: Each global or free name that it loads, with the attribute that it takes at once, or None.
    outer: set[tuple[str, str | None]] = field(default_factory=set)
    attributes: set[str] = field(default_factory=set)  # Those that it takes of anything else.
    #: What it calls without arguments, as in ``m.price()``: a name, or None for a local or an entry.
    bare_calls: set[str | None] = field(default_factory=set)
    stores_entries: bool = False
    only_computes: bool = True


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _is_in_place(step: dis.Instruction) -> bool:
    return step.opname.startswith("INPLACE") or (step.opname == "BINARY_OP" and step.argrepr.endswith("="))


def _adds_only_to_its_own(code: CodeType, steps: list[dis.Instruction]) -> bool:
    """Whether each ``+=`` is on a local that began as a constant. Any other may be another name for a user's list."""
    added, borrowed = set[str](), set(code.co_varnames[: code.co_argcount + code.co_kwonlyargcount])
    for before, step in zip(steps, steps[1:]):  # noqa: RUF007
        if step.opname.startswith("STORE_"):
            names = step.argval if isinstance(step.argval, tuple) else (step.argval,)
            names = names[:1] if "LOAD" in step.opname else names
            if _is_in_place(before):
                added.update(names)
            elif before.opname not in ("LOAD_CONST", "LOAD_SMALL_INT") or len(names) > 1:
                borrowed.update(names)
    return added.isdisjoint(borrowed)


@lru_cache(maxsize=1024)
def summary_of(function: CodeType) -> Summary:
    found, free = Summary(), set(function.co_freevars)

    def is_outer(step: dis.Instruction) -> bool:
        return step.opname == "LOAD_GLOBAL" or (step.opname == "LOAD_DEREF" and step.argval in free)

    for code in _codes(function):
        steps = [step for step in dis.get_instructions(code) if step.opname not in _SILENT]
        constants = (
            one for constant in code.co_consts for one in (constant if type(constant) is tuple else [constant])
        )
        found.words.update(word for word in (*code.co_names, *constants) if isinstance(word, str))
        found.only_computes &= _adds_only_to_its_own(code, steps)
        for before, step, after in zip(steps[-1:] + steps, steps, steps[1:] + steps[:1]):
            is_own_cell = step.opname == "STORE_DEREF" and step.argval not in free
            found.only_computes &= is_own_cell or bool(_ALLOWED.fullmatch(step.opname))
            found.stores_entries |= step.opname == "STORE_SUBSCR"
            if is_outer(step):
                found.outer.add((step.argval, after.argval if after.opname in _ATTRIBUTES else None))
            elif step.opname in _ATTRIBUTES and not is_outer(before):
                found.attributes.add(step.argval)
            elif step.opname in _CALLS and not step.arg and before.opname != "GET_ITER":
                found.bare_calls.add(before.argval if before.opname in _ATTRIBUTES or is_outer(before) else None)
    return found
