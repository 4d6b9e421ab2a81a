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

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md"]
PAGES += [*sorted([*ROOT.glob("docs/**/*.md"), *ROOT.glob("notebooks/*.md")])]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
NUMBER = r"-?\d+\.\d+(?:e-?\d+)?"
# Run by .ci/run, which these tests are part of; the benchmarks, by hand.
SETUP = ("make ", "python benchmarks/")


def examples(page):
    text = page.read_text("utf-8")
    return re.findall(r"^```(sh|console|python|toml)\n(.*?)^```", text, re.S | re.M)


def check_shown(shown, printed):
    """Each part between lines of dots: the same words, and numbers that differ by rounding."""
    printed = " ".join(printed.split())
    for part in re.split(r"^\.\.\.$", shown, flags=re.M):
        part = " ".join(part.split())
        found = re.search(f"({NUMBER})".join(map(re.escape, re.split(NUMBER, part))), printed)
        assert found, (part, printed)
        expected = [float(number) for number in re.findall(NUMBER, part)]
        assert list(map(float, found.groups())) == pytest.approx(expected, rel=0.01), part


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
        elif language == "console":
            line, shown = text.removeprefix("$ zfit ").split("\n", 1)
            outcome = cli(*shlex.split(line))
            assert outcome.code == (2 if shown.startswith("Error") else 0)
            check_shown(shown, outcome.err + outcome.out)
        for line in text.replace("\\\n", " ").splitlines() if language == "sh" else ():
            if not line.startswith(SETUP):
                command, *words = shlex.split(line, comments=True)
                outcome = cli(*words)
                assert (command, outcome.code) == ("zfit", 0), (line, outcome.err)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_api_reference_is_current():
    script = runpy.run_path(str(ROOT / "docs" / "api_page.py"))
    assert (ROOT / "docs" / "api.md").read_text("utf-8") == script["reference"]()


def test_the_catalogue_page_is_current():
    script = runpy.run_path(str(ROOT / "docs" / "generate.py"))
    assert (ROOT / "docs" / "catalogue.md").read_text("utf-8") == script["catalogue"]()


def test_the_page_on_the_papers_is_current():
    script = runpy.run_path(str(ROOT / "docs" / "generate.py"))
    table = shared("standing_katz_table.csv")
    assert (ROOT / "docs" / "papers.md").read_text("utf-8") == script["papers"](table)


@pytest.mark.parametrize("folder", ["notebooks", "notebooks/solutions"])
@pytest.mark.parametrize("name", [path.name for path in NOTEBOOKS])
def test_each_notebook_runs_on_the_example_data_alone(tmp_path, monkeypatch, folder, name):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    shutil.copytree(ROOT / "data", tmp_path / "data")
    (tmp_path / folder).mkdir(parents=True)
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(path := ROOT / folder / name, 4)
    assert path.stat().st_size < 250_000
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    nbclient.execute(notebook, cwd=tmp_path / folder, timeout=600)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert folder != "notebooks" or any("image/png" in own.get("data", {}) for own in outputs)


def test_the_example_data_are_what_their_script_makes(tmp_path):
    runpy.run_path(str(ROOT / "data" / "make_data.py"))["main"](tmp_path)
    for name in ("regional_gas.csv", "lean_gas_chart.csv"):
        pd.testing.assert_frame_equal(
            pd.read_csv(tmp_path / name), pd.read_csv(ROOT / "data" / name)
        )
    assert (tmp_path / "well_report.csv").read_text() == (ROOT / "data/well_report.csv").read_text()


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
    assets = [path.relative_to(ROOT) for path in ROOT.glob("zfit/*/assets/*")]
    for part in (*assets, "zfit/data/regional_gas.csv", "zfit/data/well_report.csv"):
        assert (tmp_path / "site" / part).exists()
    words = ["--form", "dak", "-o", "m.json", "--report", "r.html"]
    python("-m", "zfit", "fit", data, *words, **installed)
    python("-m", "zfit", "eval", "m.json", data, "-o", "out.csv", **installed)
    out, saved = pd.read_csv(tmp_path / "out.csv"), pd.read_json(tmp_path / "m.json", typ="series")
    assert aare(out.Z_model, out.Z) == pytest.approx(saved.provenance["statistics"]["fit"]["aare"])
