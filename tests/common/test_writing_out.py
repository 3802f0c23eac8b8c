import csv
from io import BytesIO

import openpyxl
import pytest

from reliability_app.common import exports
from reliability_app.common.formulas import unguarded
from reliability_app.common.templatetags.figures import hours, money, number, percent

FORMULAS = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", "\t=1", " =1", "' =1", "'=1", "{=1}", "http://example.com"]


def saved(rf, extension, rows):
    response = exports.download(rf.get("/", {"format": extension}), 'a"\r\nb', ["=heading"], rows)
    assert response["Content-Disposition"] == f'attachment; filename="a-b.{extension}"'
    return response.getvalue()


def test_no_csv_cell_becomes_a_formula_and_numbers_stay_numbers(rf):
    text = saved(rf, "csv", [[cell] for cell in [*FORMULAS, -2.5]]).decode("utf-8-sig")
    *cells, last = [row[0] for row in csv.reader(text.splitlines())]
    assert not [cell for cell in cells if cell.lstrip(" ")[0] in "=+-@\t"]
    assert ([unguarded(cell) for cell in cells[1:]], last) == (FORMULAS, "-2.5")


def test_no_xlsx_cell_becomes_a_formula_and_a_long_table_goes_on_over_sheets(rf, monkeypatch):
    monkeypatch.setattr(exports, "SHEET_ROWS", 7)
    book = openpyxl.load_workbook(BytesIO(saved(rf, "xlsx", [[cell] for cell in [*FORMULAS, -2.5]])))
    cells = [(row[0].value, row[0].data_type) for sheet in book for row in list(sheet)[1:]]
    assert cells == [*((text, "s") for text in FORMULAS), (-2.5, "n")]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (number(2916.4), "2,916"),
        (number(0.011149), "0.0111"),
        (number(100), "100"),
        (hours(None), "–"),
        (hours(0), "0 h"),
        (hours(0.5), "30 min"),
        (hours(0.999), "1 h"),
        (percent(0.99999), ">99.9%"),
        (percent(1), "100.0%"),
        (percent(0.0001), "<0.1%"),
        (money(8200, "EUR"), "€8,200"),
        (money(-12.5, "JOD"), "−12.50 JOD"),
    ],
)
def test_figures_are_written_for_people(text, expected):
    assert text.replace("\xa0", " ") == expected
