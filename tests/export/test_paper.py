"""What goes into a paper: the LaTeX of a model, and the table of a comparison."""

import re
import subprocess

import numpy as np
import pandas as pd
import pytest

import zfit
from tests.export.cases import NAMES, model_of
from tests.support import REGIONAL, program, user_form

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")


def compiled(folder, fragments):
    """The log of an article that inputs them all."""
    inputs = "\n".join(rf"\input{{{name}}}\clearpage" for name in fragments)
    article = rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{inputs}"
    (folder / "paper.tex").write_text(article + r"\end{document}")
    words = [program("pdflatex"), "-halt-on-error", "-no-shell-escape", "paper.tex"]
    done = subprocess.run(
        words, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=300
    )
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, log[-2000:]
    return log


def widest_overflow(log):
    return max(map(float, re.findall(r"Overfull \\hbox \(([\d.]+)pt", log)), default=0)


def test_latex_of_a_known_expression(tmp_path):
    model = user_form("1 - A1*Ppr**2/(Tpr + 2) + exp(-x)", {"A1": 2.0}, ("Ppr", "Tpr", "x"))
    model.export(tmp_path / "m.tex")
    assert (
        r"y &= 1 - \frac{A_{\mathrm{1}}\,{P_{\mathrm{pr}}}^{2}}{T_{\mathrm{pr}} + 2}"
        r" + \exp\left(-x\right)"
    ) in (tmp_path / "m.tex").read_text("utf-8")


def test_every_model_compiles_and_stays_on_the_page(tmp_path):
    for place, name in enumerate(NAMES):
        model_of(name).export(tmp_path / f"m{place}.tex")
    log = compiled(tmp_path, [f"m{place}" for place in range(len(NAMES))])
    assert widest_overflow(log) < 72


def test_latex_gives_intervals_and_symbols(tmp_path):
    result = zfit.fit(REGIONAL, "dak", tune="scale")
    result.model.export(tmp_path / "m.tex")
    text = (tmp_path / "m.tex").read_text("utf-8")
    low, high = result.intervals["Tpc_scale"]
    assert f"${low:.5g}$ to ${high:.5g}$" in text
    assert r"$P_{\mathrm{pc}}$ & pseudo-critical pressure & psia" in text


def test_a_comparison_as_csv_and_workbook_has_the_papers_statistics(cli):
    for name in ("c.csv", "c.xlsx"):
        cli("compare", REGIONAL, "dak", "papay", "-o", name)
    table, data = pd.read_csv("c.csv").set_index("model"), pd.read_csv(REGIONAL)
    z = zfit.load("papay").evaluate(data).Z_model
    relative = 100 * (z / data.Z - 1)
    expected = {
        "AARE %": relative.abs().mean(),
        "max %": relative.abs().max(),
        "MRE %": relative.mean(),
        "SD of RE %": relative.std(),
        "RMSE": np.sqrt(np.mean((z - data.Z) ** 2)),
        "R": np.corrcoef(z, data.Z)[0, 1],
    }
    assert table.loc["papay", list(expected)].to_dict() == pytest.approx(expected)
    book = pd.read_excel("c.xlsx").set_index("model")
    np.testing.assert_allclose(book[list(expected)], table[list(expected)])


def test_a_comparison_compiles_whatever_a_model_is_called(cli, tmp_path):
    cli("compare", REGIONAL, "-o", "all.tex")
    zfit.compare(REGIONAL, [model_of("awkward"), "dak"]).export("odd.tex")
    compiled(tmp_path, ["odd"])
    assert widest_overflow(compiled(tmp_path, ["all"])) < 36
    assert "general$^{1}$" in (tmp_path / "all.tex").read_text("utf-8")


def test_an_unknown_suffix_is_refused_and_nothing_is_written(tmp_path):
    with pytest.raises(zfit.InputError, match=r"\.csv, \.xlsx or \.tex"):
        zfit.compare(REGIONAL, ["dak"]).export(tmp_path / "c.doc")
    assert not list(tmp_path.iterdir())
