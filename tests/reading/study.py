"""An invented fluid study of full size, as a workbook and as a PDF, with its tidy twin."""

import io
from itertools import zip_longest

import openpyxl
import pandas as pd

from tests.support import gerg

NAMES = ["Hydrogen sulfide", "Nitrogen", "Carbon dioxide", "Methane", "Ethane", "Propane"]
NAMES += ["i-Butane", "n-Butane", "i-Pentane", "n-Pentane", "Hexanes", "Heptanes plus"]
SYMBOLS = ["H2S", "N2", "CO2", "C1", "C2", "C3", "iC4", "nC4", "iC5", "nC5", "C6", "C7+"]
SEPARATOR_GAS = [0, 1.3, 2.6, 84.0, 7.2, 3.0, 0.5, 0.8, 0.2, 0.2, 0.1, 0.1]
LIQUID = [0, 0.1, 0.9, 14.0, 6.0, 7.0, 2.0, 5.0, 3.0, 3.0, 7.0, 52.0]
WELLSTREAM = [0, 1.2, 2.5, 79.5, 7.1, 3.3, 0.6, 1.1, 0.4, 0.4, 0.5, 3.4]
PRESSURES = list(range(9000, 4400, -75))
STAGES = {4400: 3.4, 3600: 2.3, 2800: 1.5, 2000: 1.0, 1200: 0.8}
PLUS_MASSES = [141, 130, 121, 115, 112]


def _z(psig, plus):
    gas = {"C1": 0.85 - plus / 100, "C2": 0.09, "C3": 0.06, "C9": plus / 100}
    return round(gerg(gas, (psig + 14.696) * 0.006894757, 388.7), 4)


def _stage(plus):
    return [*WELLSTREAM[:3], round(82.9 - plus, 2), *WELLSTREAM[4:-1], plus]


def _twin(pressures, gases, masses):
    columns = [f"{symbol} (mol%)" for symbol in SYMBOLS]
    z = [_z(p, gas[-1]) for p, gas in zip(pressures, gases, strict=True)]
    state = {"P (psig)": pressures, "T (degF)": 240, "M_C7plus": masses, "Z": z}
    return pd.DataFrame(gases, columns=columns).assign(**state)


EXPANSION = _twin(PRESSURES, [WELLSTREAM] * len(PRESSURES), 141)
DEPLETION = _twin(list(STAGES), list(map(_stage, STAGES.values())), PLUS_MASSES)
FOOTER = [[], ["Analyst", "Lab 4"], ["Report number", 2417], ["* Dew point at 240 °F"]]


def _beside(left, right):
    width = max(map(len, left)) + 1
    pairs = zip_longest(left, right, fillvalue=[])
    return [[*one, *[""] * (width - len(one)), *other] for one, other in pairs]


def sheets():
    """The rows of each sheet. The header of the expansion is its rows 2 and 3."""
    expansion = [["Constant composition expansion at 240 °F"], []]
    expansion += [["Pressure", "Relative", "Deviation"], ["(psig)", "volume", "factor Z"]]
    for p, z in zip(PRESSURES, EXPANSION.Z, strict=True):
        expansion.append([p, round(z / p * 4400 / 0.95, 4), z])
    dropout = [["Retrograde liquid"], ["Pressure (psig)", "Liquid volume (%)"]]
    dropout += [[p, round((4400 - p) / 400, 1)] for p in range(4400, 1000, -400)]
    viscosity = [["Stock tank liquid at 100 °F"], ["Pressure (psig)", "Density (g/cc)"]]
    viscosity += [[p, round(0.77 + p / 4e5, 4)] for p in (500, 1000, 2000)]
    stages = list(map(_stage, STAGES.values()))
    return {
        "Cover": [["Reservoir fluid study"], [], ["Well:", "Auk-7"], ["Date", "3 March"]],
        "Contents": [
            ["Contents"],
            ["Separator test at 88 °F", 4],
            ["Compositions", 5],
            ["Constant composition expansion", 6],
            ["Depletion study", 9],
        ],
        "Summary": _beside(
            [["Reservoir conditions"], ["Pressure", 6200, "psig"], ["Temperature", 240, "°F"]],
            [["Sampling conditions"], ["Pressure", 520, "psig"], ["Temperature", 88, "°F"]],
        )
        + [[], ["Dew point pressure", 4400, "psig"], [], ["Stock tank liquid"]]
        + [["Specific gravity", 0.781], ["Molecular weight", 139], *FOOTER[:3]],
        "Separator": [
            ["Separator test"],
            ["Pressure (psig)", "Temperature (°F)", "GOR", "Gas gravity", "Z"],
            [520, 88, 21000, 0.682, 0.905],
            [60, 75, 240, 0.93, 0.975],
        ],
        "Compositions": [
            ["Hydrocarbon analyses"],
            [],
            ["", "Separator gas", "Separator liquid", "Wellstream"],
            ["Component", "mol %", "mol %", "mol %"],
            *map(list, zip(NAMES, SEPARATOR_GAS, LIQUID, WELLSTREAM, strict=True)),
            ["Total", 100, 100, 100],
            [],
            ["Properties of heptanes plus"],
            ["Molecular weight", 103, 143, 141],
            ["Specific gravity", 0.73, 0.786, 0.784],
            *FOOTER[:3],
        ],
        "Expansion": expansion + FOOTER,
        "Liquids": _beside(dropout, viscosity),
        "Depletion": [
            ["Depletion study at 240 °F"],
            ["Produced gas, mol %"],
            ["", "Reservoir pressure (psig)"],
            ["Component", *STAGES],
            *map(list, zip(NAMES, *stages, strict=True)),
            ["Molecular weight of heptanes plus", *PLUS_MASSES],
            ["Deviation factor Z"],
            ["Equilibrium gas", *DEPLETION.Z],
            ["Two-phase", *(DEPLETION.Z - 0.03).round(4)],
            *FOOTER[:3],
        ],
    }


def as_workbook(content):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in content.items():
        sheet = book.create_sheet(name)
        for row in rows:
            # Reports leave a margin.
            sheet.append([None, *(None if cell == "" else cell for cell in row)])
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def as_pdf(content, rows_to_a_page=42):
    """Numbers are set to the right of their columns, and a long table repeats its header."""
    from reportlab.pdfgen.canvas import Canvas

    pages = []
    for rows in content.values():
        pages.append(rows[:rows_to_a_page])
        if rows[rows_to_a_page:]:
            pages.append([*rows[2:4], *rows[rows_to_a_page:]])
    canvas = Canvas(stream := io.BytesIO())
    for number, rows in enumerate(pages, 1):
        canvas.setFont("Helvetica", 8)
        canvas.drawString(40, 810, "Fluid laboratory")
        step = min(115, 400 / (max(map(len, rows)) - 1))
        for line, row in enumerate(rows):
            for column, cell in enumerate(row):
                if column or not isinstance(cell, str):
                    canvas.drawRightString(130 + step * column, 770 - 14 * line, str(cell))
                else:
                    canvas.drawString(40 if len(rows[-1]) > 1 else 90, 770 - 14 * line, cell)
        canvas.drawCentredString(300, 30, f"Page {number} of {len(pages)}")
        canvas.showPage()
    canvas.save()
    return stream.getvalue()
