"""Writes catalogue.md from forms/, and papers.md from the Standing-Katz table.

Usage: python docs/generate.py STANDING_KATZ_TABLE.csv
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import zfit
from zfit.gas.stacking import step, step_names
from zfit.model.loading import published
from zfit.templates.catalogue import form_names
from zfit.templates.intervals import Interval, describe_box
from zfit.templates.jumps import jumps
from zfit.validation.statistics import statistics


def table(headers, rows):
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def entry(spec):
    source = spec.citation or spec.title
    return [f"`{spec.name}`", source, describe_box(spec.range), " ".join(spec.cautions)]


def catalogue():
    headers = ["name", "source", "range", "cautions"]
    specs = [zfit.load(name).form.spec for name in form_names()]
    sections = {
        "Z factor": [spec for spec in specs if spec.output == "Z"],
        "Viscosity": [spec for spec in specs if spec.output != "Z"],
    }
    roles = {
        "Rules from gravity": ("gravity",),
        "Rules from composition": ("composition",),
        "Impurity corrections": ("correction",),
        "C7+ methods": ("boiling_point", "heavy_end"),
    }
    sections |= {
        title: [step(name) for name in step_names() if step(name).role in own]
        for title, own in roles.items()
    }
    opening = (
        "# The catalogue\n\n`docs/generate.py` writes this page from `forms/`. `zfit forms NAME` "
        "shows an entry's equation and\ncoefficients. [Data files](data.md#pseudo-critical-rules) "
        "says how rules combine."
    )
    parts = [f"## {title}\n\n{table(headers, map(entry, own))}" for title, own in sections.items()]
    return "\n\n".join([opening, *parts]) + "\n"


def score(model, rows):
    with warnings.catch_warnings(action="ignore"):
        return statistics(rows.Z.to_numpy(), model.z(rows.Ppr, rows.Tpr))


def in_range(name, chart):
    model = zfit.load(name)
    return score(model, chart[model.in_range(Ppr=chart.Ppr, Tpr=chart.Tpr)])


def claims(chart):
    """Paper, claim, what zfit measures, and whether that reproduces the claim."""
    wahba, omobolanle = in_range("wahba", chart), in_range("omobolanle", chart)
    high = score(zfit.load("wahba"), chart.query("Ppr > 5"))
    groups, dak = zfit.load("omobolanle"), zfit.load("dak")
    box = {"Ppr": Interval(0.2, 8), "Tpr": Interval(1.05, 3)}
    worst = max(jumps(groups.form, groups.coefficients, box), key=lambda jump: abs(jump.percent))
    sixth = score(groups, chart.query("3 <= Ppr <= 8 and Tpr > 2"))
    names = ["hall_yarborough", "dak", "beggs_brill", "azubuike"]
    ranking = zfit.compare(chart.query("1.372 <= Tpr <= 2.019"), names, sort="rank").entries
    ranks = ", ".join(f"{entry.model} {entry.rank:.2f}" for entry in ranking)
    azubuike = zfit.load("azubuike").z([14.3, 19], [1.79, 1.7])
    printed = dak.form.changed(equation=dak.form.spec.equation.replace("A10/Tpr**3", "A10/Tpr**2"))
    return [
        ["Londono 2005", "AARE 0.412 %", f"{in_range('londono', chart)['aare']:.3f} %", "yes"],
        [
            "Kareem 2016",
            "AARE 0.4379 % on 5,346 points",
            "{aare:.4f} % on {n:,}".format(**in_range("kareem", chart)),
            "yes",
        ],
        ["Wahba 2018", "The table's mean Z is 1.05197", f"{np.mean(chart.Z):.5f}", "yes"],
        [
            "Wahba 2018",
            "AARE 0.904 % on 4,000 points",
            f"{wahba['aare']:.3f} % over the stated range; "
            f"{high['aare']:.3f} % on the {high['n']:,} rows above Ppr 5",
            "not over the stated range",
        ],
        ["Omobolanle 2021", "Case 1: Z = 0.85111", f"{groups.z(4.5, 1.67):.5f}", "yes"],
        [
            "Omobolanle 2021",
            "RMSE 0.00166, R2 0.9976",
            f"RMSE {omobolanle['rmse']:.4f}, R2 {omobolanle['r2']:.4f}; "
            f"in group 6 alone, RMSE {sixth['rmse']:.4f}",
            "no; the paper used its own digitisation",
        ],
        [
            "Omobolanle 2021",
            "Continuity is not discussed",
            f"Z jumps by {worst.percent:.0f} % at {worst.edge}",
            "not a claim",
        ],
        [
            "Azubuike 2020",
            "Table 2: Z = 1.408 and 1.67",
            "{:.4f} and {:.4f} from its equation".format(*azubuike),
            "no",
        ],
        [
            "Azubuike 2020",
            "First by Rank, on Niger Delta data",
            f"At those temperatures: {ranks}",
            "cannot be tested: the data are not published",
        ],
        [
            "Ghedan 1993",
            "Equation 8 is DAK",
            f"AARE {score(zfit.load(published(printed)), chart)['aare']:.3f} % as printed; "
            f"{score(dak, chart)['aare']:.3f} % with Tpr cubed in the A10 term",
            "with the cube, as in its equation 13",
        ],
    ]


def papers(path):
    return f"""# The source papers, measured

`docs/generate.py` computes this page on the Standing-Katz chart as tabulated by Poettmann and
Carpenter (5,940 rows; see [Measured figures](figures.md#data)). The claims are the papers' own;
those of Londono and Kareem are taken from later papers.

{table(["paper", "claim", "zfit measures", "reproduces"], claims(pd.read_csv(path)))}

A figure that does not reproduce need not be a mistake. The authors may have used another
digitisation or a subset of it, and a misprint may come from the scanned text. A regional
correlation is also meant for its region, not for the chart.
"""


if __name__ == "__main__":
    here = Path(__file__).parent
    (here / "catalogue.md").write_text(catalogue(), "utf-8")
    (here / "papers.md").write_text(papers(sys.argv[1]), "utf-8")
