"""Flattens expressions into short assignments, for any target language."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from zfit.expressions.graph import Node, walk
from zfit.expressions.printing import ATOM, Dialect, Printed, spell

# Stores an expression's text, under a name if it has one, and returns how to refer to it.
Store = Callable[[str | None, str], str]


def flatten(
    roots: Sequence[Node],
    known: dict[Node, str],
    dialect: Dialect,
    store: Store,
    names: Mapping[Node, str],
    longest: int = 70,
    keep: bool = False,
) -> list[str]:
    """The text of each root. Named, shared and long parts are stored first.

    ``known`` says how to refer to what is computed already, and gains what is stored here. With
    ``keep`` the roots are stored too.
    """
    order = walk(roots, stop=known)
    uses = Counter(roots)
    for node in order:
        if node not in known:
            uses.update(node.args)
    printed: dict[Node, Printed] = {}

    def put(node: Node) -> None:
        known[node] = store(names.get(node), printed[node][0])
        printed[node] = known[node], ATOM

    def width(node: Node) -> int:
        return len(printed[node][0])

    def spell_within_limit(node: Node) -> None:
        """Store its longest operands until its own text is short enough."""
        while True:
            printed[node] = spell(node, [printed[arg] for arg in node.args], dialect)
            loose = [arg for arg in node.args if arg.args and arg not in known]
            if width(node) <= longest or not loose:
                return
            put(max(loose, key=width))

    for node in order:
        if node in known:
            printed[node] = known[node], ATOM
            continue
        spell_within_limit(node)
        shared = uses[node] > 1 and width(node) > 12
        wanted = node in names or (keep and node in roots)
        if node.args and (wanted or shared):
            put(node)
    return [printed[root][0] for root in roots]


class Identifiers:
    """Hands out names that differ by more than case, since VBA ignores case."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def new(self, wanted: str) -> str:
        """The name, numbered if it is taken."""
        name, count = wanted, 1
        while name.lower() in self._taken:
            count += 1
            name = f"{wanted}_{count}"
        self._taken.add(name.lower())
        return name
