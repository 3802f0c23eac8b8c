"""Any table as a CSV or XLSX download, in which text stays text."""

import csv
import tempfile
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from io import TextIOWrapper
from typing import IO

import xlsxwriter
from django.http import FileResponse, HttpRequest
from django.utils.text import slugify

from reliability_app.common.formulas import guarded

Cell = str | float | Decimal | date | None
Rows = Iterable[Sequence[Cell]]

CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
SHEET_ROWS = 1_048_576


def wants_download(request: HttpRequest) -> bool:
    """A page with a table gives it as a file at its own URL, filters and all, with `format=csv` or `xlsx`."""
    return request.GET.get("format") in CONTENT_TYPES


def download(request: HttpRequest, name: str, headings: Sequence[str], rows: Rows) -> FileResponse:
    return as_file(request.GET.get("format", "") if wants_download(request) else "csv", name, headings, rows)


def as_file(extension: str, name: str, headings: Sequence[str], rows: Rows) -> FileResponse:
    """Times are written as ISO text with their offset, which no spreadsheet can misread."""
    file = tempfile.TemporaryFile()  # noqa: SIM115  The response closes it.
    (_write_xlsx if extension == "xlsx" else write_csv)(file, headings, rows)
    file.seek(0)
    filename = f"{slugify(name)[:80] or 'table'}.{extension}"
    return FileResponse(file, as_attachment=True, filename=filename, content_type=CONTENT_TYPES[extension])


def _plain(cell: Cell) -> str | float | Decimal | None:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, date):
        return cell.isoformat(timespec="seconds") if isinstance(cell, datetime) else cell.isoformat()
    return cell


def _guarded(cell: Cell) -> Cell:
    return guarded(cell) if isinstance(cell, str) else _plain(cell)


def write_csv(file: IO[bytes], headings: Sequence[str], rows: Rows) -> None:
    # The byte-order mark tells Excel that this is UTF-8.
    text = TextIOWrapper(file, encoding="utf-8-sig", newline="")
    writer = csv.writer(text)
    writer.writerow(map(_guarded, headings))
    writer.writerows(map(_guarded, row) for row in rows)
    text.detach()


def _write_xlsx(file: IO[bytes], headings: Sequence[str], rows: Rows) -> None:
    with xlsxwriter.Workbook(file, {"constant_memory": True, "nan_inf_to_errors": True}) as book:
        bold = book.add_format({"bold": True})

        def new_sheet() -> "xlsxwriter.worksheet.Worksheet":
            sheet = book.add_worksheet()
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(headings) - 1, 18)
            for column, heading in enumerate(headings):
                sheet.write_string(0, column, heading, bold)
            return sheet

        sheet, line = new_sheet(), 0
        for row in rows:
            line += 1
            if line == SHEET_ROWS:
                sheet, line = new_sheet(), 1
            for column, cell in enumerate(map(_plain, row)):
                if cell not in (None, ""):
                    (sheet.write_string if isinstance(cell, str) else sheet.write_number)(line, column, cell)
