"""Options as the page spells them: each is the control that stands for it."""

from zfit.errors import Option

_CONTROLS = {
    "anchor": "the box for plain least squares unticked",
    "bounds": "held coefficients",
    "col": "the list of columns",
    "constants": "the values for every row",
    "continuous": "the box for groups that meet",
    "cv": "the choice of what validation leaves out",
    "edges": "the edges of the groups",
    "fix": "a tick under Hold",
    "folds": "more data",
    "gas": "the gas in the calculator",
    "gases": "a second file with the gases",
    "groups": "the number of groups",
    "ignore": 'the choice "not used" for that column',
    "loss": "the box for plain least squares",
    "p_max": "the table's highest pressure",
    "partition": "the edges of the groups",
    "plain": "the box for plain least squares",
    "rule": "the choice of a rule",
    "sample": "the choice of a well",
    "start": "other values under Coefficients",
    "starts": "a simpler equation",
    "t": "the temperature in the calculator",
    "unit": "the units in the list of columns",
    "verbose": "the Details tab",
}
# What the list of that name offers, by the value of ``tune``.
TUNINGS = {
    "auto": "let zfit choose",
    "form": "the coefficients",
    "rule": "the pseudo-critical rule",
    "form,rule": "the coefficients and the rule",
    "scale": "multipliers on Tpc and Ppc",
}


def as_control(option: Option) -> str:
    """Such as ``the unit psig for P``."""
    pairs = option.value.items() if isinstance(option.value, dict) else ()
    names = ", ".join(name for name, _ in pairs)
    match option.keyword:
        case "unit" if pairs:
            return " and ".join(f"the unit {unit} for {name}" for name, unit in pairs)
        case "col" if pairs:
            return f"the choice of {names} in the list of columns"
        case "constants" if pairs:
            return f"a value for {names} in the boxes for every row"
        case "start" if pairs:
            return f"a value for {names} under Coefficients"
        case "sheet":
            return '"All sheets"' if option.value == "all" else "the ticks under Sheets"
        case "ranges":
            cells = option.value if isinstance(option.value, list) else [option.value or ""]
            return f"the cells {' and '.join(cells)}".strip()
        case "decimal":
            return f"the decimal mark {option.value or ''}".strip()
        case "exclude":
            return f'"{option.value}" in the box for rows to leave out'
        case "tune":
            return f'"{TUNINGS.get(option.value, TUNINGS["form"])}" under What to tune'
    return _CONTROLS.get(option.keyword, f"another {option.keyword.replace('_', ' ')}")
