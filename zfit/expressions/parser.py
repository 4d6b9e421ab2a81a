"""Turns the text of an expression into a graph, accepting only arithmetic.

Form files travel by email. Their text is parsed into a syntax tree and rebuilt from a
whitelist; it is never compiled or run.
"""

import ast
import keyword
import math
import re
import warnings
from collections.abc import Mapping
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter

from zfit.errors import InputError, suggest
from zfit.expressions.graph import (
    FUNCTIONS,
    Node,
    apply,
    number,
    substitute,
    symbol,
    verbatim,
    walk,
)

MAX_LENGTH = 20_000
MAX_DEPTH = 250
MAX_EXPONENT = 100
MAX_NODES = 10_000

_CALLS = {**{name: name for name in FUNCTIONS}, "ln": "log"}
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_ALLOWED = f"Use numbers, names, + - * / **, pi and {' '.join(_CALLS)}."
_STRAY = r"[^A-Za-z0-9_.+\-*/() ]"
_PI = {"pi": number(math.pi)}


def check_name(name: str) -> str:
    """Refuse a name that an expression could not refer to."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name):
        raise InputError(
            f"{name[:50]!r} cannot be a name. Use up to 40 ASCII letters, digits and _, "
            "starting with a letter."
        )
    if name in _CALLS or name in _PI or keyword.iskeyword(name):
        raise InputError(f"{name!r} is a reserved word. Choose another name.")
    return name


@lru_cache(maxsize=1024)
def parse(text: str) -> Node:
    """The expression as written, with ``pi`` and every name left as symbols."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"longer than the limit of {MAX_LENGTH} characters. Split it into terms.")
    source = " ".join(text.split())
    if stray := re.search(_STRAY, source):
        remedy = "Write powers as **." if stray[0] == "^" else _ALLOWED
        raise InputError(f"{stray[0]!r} is not allowed. {remedy}")
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source, mode="eval")
    except SyntaxError as error:
        near = source[max((error.offset or 1) - 12, 0) :][:30]
        raise InputError(f"cannot be read near {near!r}: {error.msg}. {_ALLOWED}") from None
    except (RecursionError, MemoryError):
        raise _too_deep() from None
    return _rebuild(tree.body, 0)


def _too_deep() -> InputError:
    return InputError(f"deeper than the limit of {MAX_DEPTH} operations. Split it into terms.")


def _rebuild(tree: ast.expr, depth: int) -> Node:
    if depth > MAX_DEPTH:
        raise _too_deep()
    match tree:
        case ast.Constant(value=int(value) | float(value)) if not isinstance(value, bool):
            if abs(value) > 1e308:
                raise InputError("holds a number above the limit of 1e308. Rescale it.")
            return number(value)
        case ast.Name(id=name):
            return symbol(name)
        case ast.UnaryOp(op=ast.UAdd(), operand=operand):
            return _rebuild(operand, depth + 1)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return verbatim("neg", _rebuild(operand, depth + 1))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            operands = _rebuild(left, depth + 1), _rebuild(right, depth + 1)
            return verbatim(_OPERATORS[type(op)], *operands)
        case ast.Call(func=ast.Name(id=name), args=[operand], keywords=[]) if name in _CALLS:
            return verbatim(_CALLS[name], _rebuild(operand, depth + 1))
        case ast.Call(func=ast.Name(id=name)):
            raise InputError(f"this call of {name[:40]}() is not allowed. {_ALLOWED}")
    raise InputError(f"holds syntax that is not arithmetic ({type(tree).__name__}). {_ALLOWED}")


def resolve(definitions: Mapping[str, str], known: Mapping[str, Node]) -> dict[str, Node]:
    """Named expressions, in any order, expanded down to the ``known`` symbols.

    Errors start with the name of the definition at fault.
    """
    return dict(_resolved(tuple(definitions.items()), tuple(known.items())))


# The rules of a comparison share most of their steps.
@lru_cache(maxsize=256)
def _resolved(
    texts: tuple[tuple[str, str], ...], symbols: tuple[tuple[str, Node], ...]
) -> dict[str, Node]:
    definitions, known = dict(texts), dict(symbols)
    nodes = {**_PI, **known}
    # What is known has passed its checks already.
    folded = {node: node for node in known.values()}
    name = ""
    try:
        parsed = {}
        for name, text in definitions.items():
            parsed[name] = parse(text)
        needs = {key: sorted(node.symbols & parsed.keys()) for key, node in parsed.items()}
        for name in TopologicalSorter(needs).static_order():
            if missing := sorted(parsed[name].symbols - nodes.keys()):
                raise InputError(
                    f"uses {missing[0][:40]!r}, which is not declared as an input, coefficient or "
                    f"term. {suggest(missing[0], [*known, *parsed])}"
                )
            nodes[name] = substitute(parsed[name], nodes)
            _check_limits(parsed[name], nodes[name], folded)
    except CycleError as error:
        raise InputError(
            f"circular definition: {' -> '.join(error.args[1])}. For an implicit equation, "
            "declare its unknown under [implicit]."
        ) from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return {name: nodes[name] for name in definitions}


def _check_limits(written: Node, expanded: Node, folded: dict[Node, Node]) -> None:
    """``folded`` has each node that has passed, with its constants worked out. It gains these."""
    new = walk([written, expanded], stop=folded)
    may_be_too_large = len(folded) + len(new) > MAX_NODES
    if may_be_too_large and len(walk([written, expanded])) > MAX_NODES:
        raise InputError(f"larger than the limit of {MAX_NODES} operations. Simplify it.")
    for node in new:
        if node in folded:
            continue
        args = [folded[arg] for arg in node.args]
        if node.op == "**" and abs(args[1].value) > MAX_EXPONENT:
            raise InputError(
                f"the exponent {args[1].value:g} is past the limit of {MAX_EXPONENT}. Rescale it."
            )
        folded[node] = apply(node.op, *args) if args else node
        if not math.isfinite(folded[node].value):
            raise InputError("a constant part is infinite or undefined. Check its numbers.")


def fault_span(text: str, error: InputError) -> tuple[int, int]:
    """Where in an equation's text the fault lies that an error describes; empty if nowhere."""
    start = text.rfind("=") + 1
    right = re.sub(r"\s", " ", text[start:])
    start, right = start + len(right) - len(right.lstrip()), right.strip()
    if stray := re.search(_STRAY, right):
        return start + stray.start(), start + stray.end()
    try:
        with warnings.catch_warnings(action="ignore"):
            ast.parse(right[:MAX_LENGTH], mode="eval")
    except SyntaxError as fault:
        # An equation that ends too soon is marked at its last sign.
        first = max(min((fault.offset or len(right)), len(right)) - 1, 0)
        return start + first, start + max((fault.end_offset or 0) - 1, first + 1)
    except (RecursionError, MemoryError):
        return 0, 0
    named = re.search(r"call of (\w+)|^(\w+) (?:would be|stands on)|'(\w+)'", error.cause)
    word = named and re.search(rf"\b{named[named.lastindex or 0]}\b", right)
    return (start + word.start(), start + word.end()) if word else (0, 0)
