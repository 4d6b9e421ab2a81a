"""Which gas belongs to which table of measurements."""

import openpyxl
import pytest

import zfit

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")


def composition(methane):
    return [["Component", "mol%"], ["C1", methane], ["C2", 96 - methane], ["CO2", 4], []]


def expansion(z):
    return [["P (psia)", "T (degF)", "Z"], [1000, 200, z], [2000, 200, z], []]


@pytest.fixture
def book(tmp_path):
    def run(**sheets):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "study.xlsx")
        return tmp_path / "study.xlsx"

    return run


def methane_by_z(path, **options):
    frame = zfit.read_data(path, **options).to_frame()
    return dict(zip(frame.Z, frame.filter(regex="^C1").iloc[:, 0].round(6), strict=True))


def test_a_table_takes_the_composition_above_it_though_the_next_is_nearer(book):
    first = [*composition(90), [], [], [], *expansion(0.91)]
    path = book(Study=[*first, *composition(80), *expansion(0.82)])
    assert methane_by_z(path) == {0.91: 0.9, 0.82: 0.8}


def test_a_table_with_no_composition_above_takes_the_one_below(book):
    assert methane_by_z(book(Study=[*expansion(0.91), *composition(90)])) == {0.91: 0.9}


def test_a_well_never_takes_the_gas_on_another_wells_sheet(book):
    path = book(North=[*composition(90), *expansion(0.91)], South=expansion(0.82))
    with pytest.raises(zfit.InputError, match="South"):
        zfit.load("dak").evaluate(path, sheet=["North", "South"])


def test_a_wells_own_sheet_comes_before_a_sheet_of_gases(book):
    path = book(North=[*composition(90), *expansion(0.91)], Gas=composition(80))
    assert methane_by_z(path, sheet="North") == {0.91: 0.9}


def test_two_other_sheets_with_a_composition_are_a_question(book):
    path = book(Test=expansion(0.91), First=composition(90), Second=composition(80))
    with pytest.raises(zfit.InputError, match="could be 'First' at .*, 'Second' at"):
        methane_by_z(path, sheet="Test")


def test_a_lone_gas_of_another_name_is_not_taken(write):
    rows = write("sample,P (psia),T (degF)\nA,1000,200\n")
    gases = write("sample,gravity\nB,0.7\n", "gases.csv")
    with pytest.raises(zfit.InputError, match="Nothing in gases.csv was used"):
        zfit.load("dak").evaluate(rows, gases=gases)


def test_a_gas_that_is_listed_twice_is_refused(write):
    rows = write("sample,P (psia),T (degF)\nA,1000,200\n")
    gases = write("sample,gravity\nA,0.7\nA,0.8\n", "gases.csv")
    with pytest.raises(zfit.InputError, match="twice"):
        zfit.load("dak").evaluate(rows, gases=gases)


def test_two_columns_of_one_component_are_refused(write):
    with pytest.raises(zfit.InputError, match="C1"):
        zfit.load("dak").evaluate(write("P (psia),T (degF),C1,C1,C2\n1000,200,0.9,0.8,0.1\n"))


def test_each_of_three_tables_takes_the_nearest_composition_above(book):
    rows = [
        row
        for c1, z in ((90, 0.91), (80, 0.82), (70, 0.73))
        for row in composition(c1) + expansion(z)
    ]
    assert methane_by_z(book(Study=rows)) == {0.91: 0.9, 0.82: 0.8, 0.73: 0.7}


def test_a_sheets_name_finds_its_gas(book):
    gases = [["sample", "gravity"], ["South", 0.8], ["North", 0.6]]
    frame = zfit.read_data(book(North=expansion(0.91), Gases=gases), sheet="North").to_frame()
    assert frame.gravity.tolist() == [0.6, 0.6]


def test_sheets_that_a_table_of_gases_names_are_its_samples(book):
    gases = [["sample", "gravity"], ["South", 0.8], ["North", 0.6]]
    path = book(North=expansion(0.91), South=expansion(0.82), Gases=gases)
    frame = zfit.read_data(path, sheet=["North", "South"]).to_frame()
    assert frame["sample"].tolist() == ["North", "North", "South", "South"]
    assert frame.gravity.tolist() == [0.6, 0.6, 0.8, 0.8]


def test_a_name_that_could_be_either_of_two_gases_takes_neither(write):
    rows = write("sample,P (psia),T (degF)\nwell a,1000,200\nB,1000,200\n")
    gases = write("sample,gravity\nWell A,0.7\nWELL-A,0.8\nB,0.6\n", "gases.csv")
    assert zfit.load("dak").evaluate(rows, gases=gases).Z_model.isna().tolist() == [True, False]
