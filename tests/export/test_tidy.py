"""The tidy table reads back as the data that it was made from."""

import pandas as pd
import pytest

import zfit
from tests.support import INPUTS, REGIONAL, ROOT
from zfit.export.csv_table import csv_file
from zfit.export.tidy import tidy_columns

REPORTS = ["composition_sheet.xlsx", "extended_analysis.csv", "weight_percent.csv", "kgf_cm2.csv"]
CASES = [(INPUTS / "lab_reports" / name, {}) for name in REPORTS]
CASES += [(INPUTS / "whole_reports" / name, {}) for name in ("report_pdf.pdf", "bg_not_z.csv")]
CASES += [
    (INPUTS / "chart_layout.csv", {}),
    (REGIONAL, {"exclude": ["gas-02", "line 5"], "constants": {"He": "0.1 mol%"}}),
    (ROOT / "data" / "well_report.csv", {"unit": {"P": "psig"}}),
]


@pytest.mark.parametrize(("path", "options"), CASES, ids=[path.name for path, _ in CASES])
def test_it_needs_no_options(path, options):
    data = zfit.read_data(path, **options)
    again = zfit.read_data(csv_file(tidy_columns(data)))
    pd.testing.assert_frame_equal(again.to_frame(), data.to_frame(), rtol=1e-10)
