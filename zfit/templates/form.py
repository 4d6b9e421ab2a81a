"""A correlation's equation, compiled from its declaration."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from zfit.errors import InputError, suggest
from zfit.expressions.graph import Node, symbol
from zfit.expressions.kernel import Explicit, Implicit, compile_kernel
from zfit.expressions.parser import parse, resolve
from zfit.expressions.printing import infix
from zfit.expressions.tape import Array, Columns, length, take
from zfit.templates.groups import LABEL, Box, check_tiling, extend_outwards, inside
from zfit.templates.intervals import Interval
from zfit.templates.quantities import REDUCED, STANDARD_UNITS
from zfit.templates.schema import Coefficient, FormSpec, GroupSpec, validate

# Coefficients by name. Each is a number, or an array with a value for each row.
Values = Mapping[str, Any]
_RESIDUAL = "implicit.residual"


@dataclass(frozen=True)
class Piece:
    """One group's equation. A form without groups has a single piece."""

    name: str
    box: Box
    kernel: Explicit
    terms: Mapping[str, Node]
    # A coefficient's name in the equation, to its name in the whole form: b0 to b0[3].
    names: Mapping[str, str]

    def bind(self, columns: Columns, values: Values, rows: Any = None) -> dict[str, Any]:
        """Some rows of the columns, or all, with this piece's coefficients beside them."""
        bound = dict(columns)
        for key, name in self.names.items():
            value = values[name]
            bound[key] = value if isinstance(value, np.ndarray) else np.float64(value)
        return bound if rows is None else take(bound, rows)

    def local_names(self, names: Container[str]) -> tuple[str, ...]:
        """What its equation calls those of the form's coefficients that it has."""
        return tuple(local for local, full in self.names.items() if full in names)


class Form:
    """An equation with named coefficients, which may differ from group to group."""

    def __init__(self, spec: FormSpec) -> None:
        _check_declarations(spec)
        self.spec = spec
        self.name, self.inputs, self.output = spec.name, tuple(spec.inputs), spec.output
        self.labels = tuple(dict.fromkeys(g.label for g in spec.groups if g.label is not None))
        self.limits = {name: (span.low, span.high) for name, span in spec.range.items()}
        groups = spec.groups or [GroupSpec(name="")]
        boxes = extend_outwards([self._box(group) for group in groups])
        if spec.groups:
            check_tiling(boxes, [group.name for group in groups])
        self.pieces = tuple(map(self._compile, groups, boxes))
        self.coefficients = _all_coefficients(spec)
        self.values: Values = {name: given.value for name, given in self.coefficients.items()}

    def __reduce__(self) -> tuple[Any, ...]:
        # Workers receive the declaration, and compile it again.
        return Form, (self.spec,)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Form) and self.spec.plain() == other.spec.plain()

    def __hash__(self) -> int:
        return hash(self.spec.equation)

    def changed(self, **keys: Any) -> Form:
        """A form with some keys of the declaration replaced."""
        return Form(validate(FormSpec, {**dict(self.spec), **keys}))

    def with_values(self, values: Values) -> Form:
        """The same form, declared with other values."""

        def revalued(declared: Mapping[str, Coefficient], suffix: str) -> dict[str, Coefficient]:
            return {
                name: given.model_copy(update={"value": values.get(name + suffix, given.value)})
                for name, given in declared.items()
            }

        groups = [
            group.model_copy(
                update={"coefficients": revalued(group.coefficients, f"[{group.name}]")}
            )
            for group in self.spec.groups
        ]
        return self.changed(coefficients=revalued(self.spec.coefficients, ""), groups=groups)

    @cached_property
    def is_z(self) -> bool:
        """Whether it gives Z from Ppr and Tpr alone."""
        return self.output == "Z" and set(self.inputs) == {"Ppr", "Tpr"}

    @cached_property
    def is_standard(self) -> bool:
        """Whether it takes each pressure, temperature and fraction in zfit's own unit."""
        dimensional = STANDARD_UNITS.keys() & set(self.inputs)
        return all(self.spec.units.get(name) == STANDARD_UNITS[name] for name in dimensional)

    @cached_property
    def uses_rule(self) -> bool:
        """Whether a pseudo-critical rule can give it its Ppr or Tpr."""
        return self.is_standard and not set(self.inputs).isdisjoint(REDUCED)

    @cached_property
    def has_criticals(self) -> bool:
        """Whether it gives Z from Ppr, Tpr and perhaps more, so that those can be tuned."""
        return self.output == "Z" and self.uses_rule and set(REDUCED) <= set(self.inputs)

    @cached_property
    def gives_z(self) -> bool:
        """Whether it gives Z from a pressure, and says in which units it takes its inputs."""
        inputs = set(self.inputs)
        has_units = STANDARD_UNITS.keys() & inputs <= self.spec.units.keys()
        by_pressure = not inputs.isdisjoint(("P", "Ppr")) and "rho" not in inputs
        return self.output == "Z" and by_pressure and has_units

    @property
    def columns(self) -> tuple[str, ...]:
        """What it reads of each point: its inputs, and any label."""
        return (*self.inputs, LABEL) if self.labels else self.inputs

    def split(self, columns: Columns) -> Iterator[tuple[Piece, Any]]:
        """Each piece that has points, and its rows."""
        if not self.spec.groups:
            yield self.pieces[0], slice(None)
            return
        for piece in self.pieces:
            rows = np.flatnonzero(inside(piece.box, columns))
            if len(rows):
                yield piece, rows

    def solve(
        self, columns: Columns, values: Values, hint: Array | None = None
    ) -> tuple[Array, Array]:
        """The output, NaN where it is undefined, and the unknown behind it."""
        if not self.spec.groups:
            piece = self.pieces[0]
            output, root = piece.kernel.solve(piece.bind(columns, values), self.limits, hint)
        else:
            output, root = np.full((2, length(columns)), np.nan)
            for piece, rows in self.split(columns):
                bound = piece.bind(columns, values, rows)
                near = None if hint is None else hint[rows]
                output[rows], root[rows] = piece.kernel.solve(bound, self.limits, near)
        output[np.isinf(output)] = np.nan
        return output, root

    def are_lowest(self, columns: Columns, values: Values, root: Array) -> bool:
        """Whether these are the roots that ``solve`` finds without a hint."""
        for piece, rows in self.split(columns):
            if isinstance(kernel := piece.kernel, Implicit):
                bound = piece.bind(columns, values, rows)
                if not kernel.are_lowest(bound, self.limits, root[rows]):
                    return False
        return True

    def gradient(
        self, columns: Columns, values: Values, root: Array, names: tuple[str, ...]
    ) -> Array:
        """Exact derivatives of the output: one row for each input or coefficient named."""
        result = np.zeros((len(names), length(columns)))
        position = {name: index for index, name in enumerate(names)}
        for piece, rows in self.split(columns):
            wanted = (
                *(name for name in self.inputs if name in position),
                *piece.local_names(position),
            )
            bound = piece.bind(columns, values, rows)
            slopes = piece.kernel.gradient(bound, root[rows], wanted)
            for local, slope in zip(wanted, slopes, strict=True):
                result[position[piece.names.get(local, local)], rows] = slope
        return result

    def is_linear(self, names: tuple[str, ...]) -> bool:
        """Whether the output is linear in these coefficients."""
        return all(piece.kernel.is_linear(piece.local_names(names)) for piece in self.pieces)

    @property
    def declared_box(self) -> dict[str, Interval] | None:
        """The declared range, if it bounds every input."""
        box = {name: self.spec.range.get(name, Interval()) for name in self.inputs}
        return box if all(math.isfinite(span.high - span.low) for span in box.values()) else None

    def _box(self, group: GroupSpec) -> Box:
        if group.label is None:
            return group.where
        position = self.labels.index(group.label)
        return {**group.where, LABEL: Interval(position, position)}

    def _compile(self, group: GroupSpec, box: Box) -> Piece:
        spec, implicit = self.spec, self.spec.implicit
        names = {name: name for name in spec.coefficients}
        names.update({name: f"{name}[{group.name}]" for name in group.coefficients})
        definitions = {**spec.terms, spec.output: group.equation or spec.equation}
        free = [*spec.inputs, *names]
        if implicit:
            definitions[_RESIDUAL] = implicit.residual
            free.append(implicit.unknown)
        nodes = resolve(definitions, {name: symbol(name) for name in free})
        unknown, bracket = (implicit.unknown, implicit.bracket) if implicit else ("", (0.0, 0.0))
        if implicit and unknown not in nodes[_RESIDUAL].symbols:
            raise InputError(f"{_RESIDUAL}: it does not involve the unknown {unknown}. Add it.")
        for name in spec.range.keys() & spec.terms.keys():
            if unknown in nodes[name].symbols:
                raise InputError(f"range.{name}: this term involves the unknown. Bound an input.")
        kernel = compile_kernel(nodes[spec.output], nodes.get(_RESIDUAL), unknown, bracket)
        return Piece(group.name, box, kernel, {name: nodes[name] for name in spec.terms}, names)


def _all_coefficients(spec: FormSpec) -> dict[str, Coefficient]:
    """Those that some group takes from the whole form, then each group's."""
    coefficients = {}
    for name, given in spec.coefficients.items():
        if not spec.groups or any(name not in group.coefficients for group in spec.groups):
            coefficients[name] = given
    for group in spec.groups:
        for name, given in group.coefficients.items():
            coefficients[f"{name}[{group.name}]"] = inherit(spec.coefficients.get(name), given)
    return coefficients


def inherit(general: Coefficient | None, particular: Coefficient) -> Coefficient:
    """A group's or variant's coefficient, with the general bounds unless it states its own."""
    if general is None:
        return particular
    return validate(Coefficient, {**general.plain(), **particular.plain()})


def _check_declarations(spec: FormSpec) -> None:
    coefficients = {*spec.coefficients, *(n for group in spec.groups for n in group.coefficients)}
    declared = [*spec.inputs, spec.output, *spec.terms, *coefficients]
    if spec.implicit:
        declared.append(spec.implicit.unknown)
        if not spec.implicit.bracket[0] < spec.implicit.bracket[1]:
            raise InputError("implicit.bracket: give the lower end first, as in [0, 3].")
    for what, names in (("name", declared), ("group name", [g.name for g in spec.groups])):
        for name, count in Counter(names).items():
            if count > 1:
                raise InputError(f"the {what} {name!r} is declared twice. Rename one of them.")
    references: list[tuple[str, Mapping[str, object], list[str]]] = [
        # With a rule, the range may also limit the gas. The model checks those names.
        ("range", {} if spec.rules else spec.range, [*spec.inputs, *spec.terms]),
        ("units", spec.units, [*spec.inputs, spec.output]),
        *((f"group {group.name}", group.where, spec.inputs) for group in spec.groups),
    ]
    for key, used, known in references:
        for name in used:
            if name not in known:
                raise InputError(f"{key}: {name!r} is not an input. {suggest(name, known)}")
    labelled = {group.label is not None for group in spec.groups} or {False}
    if labelled != {spec.group_column is not None}:
        raise InputError("groups: give group_column and a label for every group, or neither.")


def equation_lines(spec: FormSpec) -> list[str]:
    """The form's equation, its terms and its implicit condition, one to a line."""
    lines = [f"{spec.output} = {infix(parse(spec.equation))}"]
    lines += [
        f"{spec.output} = {infix(parse(group.equation))}  (group {group.name})"
        for group in spec.groups
        if group.equation
    ]
    lines += [f"{name} = {infix(parse(text))}" for name, text in spec.terms.items()]
    if implicit := spec.implicit:
        lines.append(
            f"{implicit.unknown} is the lowest root of {infix(parse(implicit.residual))} = 0 "
            f"between {implicit.bracket[0]:g} and {implicit.bracket[1]:g}"
        )
    return lines


def z_and_cgp(form: Form, columns: Columns, values: Values) -> tuple[Array, Array]:
    """Z, and the dimensionless compressibility cg*P = 1 - dlnZ/dlnP. P is an absolute pressure."""
    z, root = form.solve(columns, values)
    pressures = tuple(name for name in ("Ppr", "P") if name in form.inputs)
    slopes = form.gradient(columns, values, root, pressures)
    cgp = np.ones(len(z))
    with np.errstate(all="ignore"):
        for name, slope in zip(pressures, slopes, strict=True):
            cgp -= columns[name] / z * slope
    return z, cgp


def values_at(values: Values, rows: Array) -> Values:
    """The coefficients of some rows. One that is the same in every row stays a number."""
    return {name: x[rows] if isinstance(x, np.ndarray) else x for name, x in values.items()}


def roles_of(form: Form) -> str:
    """Such as ``Z from the inputs Ppr, T (degF); with the coefficients a, b``."""
    units = form.spec.units
    inputs = [f"{name} ({units[name]})" if name in units else name for name in form.inputs]
    coefficients = dict.fromkeys(name.partition("[")[0] for name in form.values)
    return (
        f"{form.output} from the inputs {', '.join(inputs)}; "
        f"with the coefficients {', '.join(coefficients) or 'none'}"
    )
