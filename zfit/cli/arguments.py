"""The arguments that several commands share."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from zfit.errors import InputError

Text = str | None
Several = list[str] | None


def option(about: str, metavar: str | None = None, *names: str) -> Any:
    """An option with its help."""
    return Option(*names, help=about, metavar=metavar, show_default=False)


ModelName = Annotated[
    str, Argument(metavar="MODEL", help="A catalogue name, .toml form or .json model.")
]
Files = Annotated[list[str], Argument(metavar="DATA...", help="CSV, text, workbook or PDF files.")]
Ranges = Annotated[
    Several,
    option('Read only these cells: "Sheet 1!C11:J37". Can be repeated.', "CELLS", "--range"),
]
Ignore = Annotated[Several, option("A column that is no quantity. Can be repeated.", "HEADER|N")]
Verbose = Annotated[bool, option("Show every detail.", None, "--verbose")]
Sheet = Annotated[Several, option("A worksheet to read, or all. Can be repeated.", "NAME")]
Col = Annotated[Several, option("The column of a quantity: P=Pressure, or P=2.", "NAME=HEADER")]
Unit = Annotated[Several, option("The unit of a column: P=psig, composition=mol%.", "NAME=UNIT")]
Constants = Annotated[
    Several, option('A value for every row: "T=180 degF".', "NAME=VALUE", "--set")
]
Decimal = Annotated[
    Text, option("The decimal mark, where a number could be either.", "point|comma")
]
Gases = Annotated[Text, option("A second file with the gas of each sample.", "FILE")]
Exclude = Annotated[
    Several,
    option('Leave out a sample, "line 12", study=NAME or "P<500 psia". Can be repeated.', "WHAT"),
]
RuleName = Annotated[
    Text, option("The pseudo-critical rule: see zfit forms, or give a .toml file.", "NAME")
]
Loss = Annotated[Text, option("What to minimise.", "relative|absolute|aare|robust")]
Plain = Annotated[
    bool, option("Textbook least squares: no anchor, absolute loss.", None, "--plain")
]
Anchor = Annotated[Text, option("The pull toward the published model.", "auto|off|NUMBER")]
Scheme = Annotated[Text, option("How to cross-validate.", "auto|off|sample|isotherm|kfold|logo")]
Folds = Annotated[int | None, option("The number of folds (5).", "N")]
Seed = Annotated[int | None, option("The seed of folds, resamples and starts (0).", "N")]
Jobs = Annotated[
    int | None, option("Processes to use; -1 for every core (several, if the job is long).", "N")
]
Continuous = Annotated[bool, option("Make groups meet without a jump.", None, "--continuous")]
SavedAs = Annotated[Text, option("Save the model here.", "OUT.json", "-o", "--output")]
Report = Annotated[Text, option("Write a report that works offline.", "OUT.html")]
AsJson = Annotated[bool, option("Print one JSON object.", None, "--json")]
Temperature = Annotated[Text, option('A temperature with its unit: "180 degF".', "TEXT", "--t")]
Gravity = Annotated[Text, option("The gravity of the whole gas (air = 1).", "NUMBER")]
CO2 = Annotated[Text, option("The mole fraction of CO2.", "NUMBER", "--co2")]
H2S = Annotated[Text, option("The mole fraction of H2S.", "NUMBER", "--h2s")]
N2 = Annotated[Text, option("The mole fraction of N2.", "NUMBER", "--n2")]
Gas = Annotated[Text, option("Mole fractions: C1=0.9,C2=0.06,CO2=0.04.", "COMPOSITION")]
Group = Annotated[Text, option("The label, for a model fitted by a column.", "LABEL")]
Sample = Annotated[Text, option("The sample, for a file of matches.", "NAME")]
Viscosity = Annotated[Text, option("The viscosity model (lge_lbc).", "MODEL")]


def pairs(flag: str, given: Iterable[str] | None, bare: bool = False) -> dict[str, Any]:
    """``NAME=VALUE`` words as a mapping. With ``bare``, a name may stand alone."""
    values: dict[str, Any] = {}
    for text in given or ():
        for part in _parts(text, bare):
            name, equals, value = map(str.strip, part.partition("="))
            stands_alone = bare and not equals
            if not name or not (value or stands_alone):
                raise InputError(f"{flag} {text} is incomplete. Write {flag} NAME=VALUE.")
            if name in values:
                raise InputError(f"{flag} gives {name} twice. Leave one out.")
            values[name] = value or None
    return values


def _parts(text: str, bare: bool) -> list[str]:
    """Commas separate pairs only if every part is one: a header or a number may hold a comma."""
    parts = text.split(",")
    return parts if bare or all("=" in part for part in parts) else [text]


def given(**options: Any) -> dict[str, Any]:
    """The options that the user gave."""
    return {name: value for name, value in options.items() if value is not None}


def reading(
    sheet: Several,
    ranges: Several,
    ignore: Several,
    col: Several,
    unit: Several,
    constants: Several,
    decimal: Text,
    gases: Text,
) -> dict[str, Any]:
    """The keywords of ``read_data``."""
    mappings = {"col": pairs("--col", col), "unit": pairs("--unit", unit)}
    return {
        "sheet": sheet,
        "ranges": ranges,
        "ignore": ignore,
        "decimal": decimal,
        "gases": gases,
        "constants": pairs("--set", constants),
        **mappings,
    }


def gas_values(gravity: Text, co2: Text, h2s: Text, n2: Text, gas: Text) -> dict[str, str]:
    """A gas, from its options."""
    return given(gravity=gravity, CO2=co2, H2S=h2s, N2=n2) | pairs("--gas", [gas] if gas else [])


def check_outputs(outputs: Iterable[Text], inputs: Iterable[Text]) -> None:
    """Before any work: every output can be written, and none replaces an input or another."""
    taken = {_identity(path) for path in inputs if path}
    for path in filter(None, outputs):
        if _identity(path) in taken:
            raise InputError(f"Writing {path} would replace another file of this run. Rename it.")
        if not Path(path).absolute().parent.is_dir() or Path(path).is_dir():
            raise InputError(f"Cannot write {path}. Name a file in a folder that exists.")
        taken.add(_identity(path))


def _identity(path: str) -> str:
    """Windows and macOS take names that differ only by case for one file."""
    return os.path.realpath(path).casefold()
