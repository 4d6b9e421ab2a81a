"""The manual, the course, the example data and the package itself."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from tests.support import REGIONAL, ROOT, aare, shared

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# Run by .ci/run, which these tests are part of; the benchmarks, by hand.
SETUP = ("make ", "python benchmarks/")


def examples(page):
    return re.findall(r"^```(sh|python|toml)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")
@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_every_example_runs(cli, tmp_path, page):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    names = {}
    for language, text in examples(page):
        if language == "python":
            exec(text, names)  # noqa: S102
        elif language == "toml":
            (tmp_path / (re.match(r'name = "(\w+)"', text)[1] + ".toml")).write_text(text)
        for line in text.replace("\\\n", " ").splitlines() if language == "sh" else ():
            if not line.startswith(SETUP):
                command, *words = shlex.split(line, comments=True)
                outcome = cli(*words)
                assert (command, outcome.code) == ("zfit", 0), (line, outcome.err)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


def test_the_catalogue_page_is_current():
    script = runpy.run_path(str(ROOT / "docs" / "generate.py"))
    assert (ROOT / "docs" / "catalogue.md").read_text("utf-8") == script["catalogue"]()


def test_the_page_on_the_papers_is_current():
    script = runpy.run_path(str(ROOT / "docs" / "generate.py"))
    table = shared("standing_katz_table.csv")
    assert (ROOT / "docs" / "papers.md").read_text("utf-8") == script["papers"](table)


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda p: p.stem)
def test_each_notebook_runs_on_the_example_data_alone(tmp_path, monkeypatch, path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    shutil.copytree(ROOT / "data", tmp_path / "data")
    (tmp_path / "notebooks").mkdir()
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(path, 4)
    assert path.stat().st_size < 250_000
    nbclient.execute(notebook, cwd=tmp_path / "notebooks", timeout=600)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)


def test_the_example_data_are_what_their_script_makes(tmp_path):
    runpy.run_path(str(ROOT / "data" / "make_data.py"))["main"](tmp_path)
    for name in ("regional_gas.csv", "lean_gas_chart.csv"):
        pd.testing.assert_frame_equal(
            pd.read_csv(tmp_path / name), pd.read_csv(ROOT / "data" / name)
        )


def test_a_wheel_works_outside_the_checkout(tmp_path):
    pytest.importorskip("build")
    data = shutil.copy(REGIONAL, tmp_path)

    def python(*words, **options):
        command = [sys.executable, *map(str, words)]
        return subprocess.run(
            command, check=True, capture_output=True, text=True, cwd=tmp_path, **options
        ).stdout

    python("-m", "build", "--outdir", tmp_path, ROOT)
    python("-m", "pip", "install", "--no-deps", "--target", "site", *tmp_path.glob("*.whl"))
    installed = {"env": {**os.environ, "PYTHONPATH": str(tmp_path / "site")}}
    assert str(tmp_path) in python("-c", "import zfit; print(zfit.__file__)", **installed)
    python(
        "-m",
        "zfit",
        "fit",
        data,
        "--form",
        "dak",
        "-o",
        "m.json",
        "--report",
        "r.html",
        **installed,
    )
    python("-m", "zfit", "eval", "m.json", data, "-o", "out.csv", **installed)
    out, saved = pd.read_csv(tmp_path / "out.csv"), pd.read_json(tmp_path / "m.json", typ="series")
    assert aare(out.Z_model, out.Z) == pytest.approx(saved.provenance["statistics"]["fit"]["aare"])
