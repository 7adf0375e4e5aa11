"""The cells of xlsx and xls workbooks. A cell that shows an error is never read as empty."""

import io
import re
import zipfile
from collections.abc import Iterator
from html import unescape
from typing import Any

from qdii.errors import InputError

Grids = dict[str, list[list[Any]]]
_ZIP = b"PK\x03\x04"
_COMPOUND = b"\xd0\xcf\x11\xe0"
_BROKEN_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"[^>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)'  # an error
    rb'|(?![^>]* t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>|</c>))'  # a formula never computed
)


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND))


def read_workbook(content: bytes) -> tuple[Grids, set[str]]:
    """Each sheet's rows by its name, and the names of the hidden sheets."""
    try:
        return _read_xlsx(content) if content.startswith(_ZIP) else _read_xls(content)
    except Exception as error:  # the libraries raise many kinds for damaged files
        raise InputError(
            f"cannot be read as a workbook ({error}); it may be damaged, cut off or protected "
            "by a password: open it in Excel and save it again"
        ) from None


def _read_xlsx(content: bytes) -> tuple[Grids, set[str]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    grids: Grids = {
        sheet.name: workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
        for sheet in workbook.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    }
    for name, row, column, error in _broken_cells(content):
        if name in grids:
            grid = grids[name]
            grid += [[] for _ in range(row + 1 - len(grid))]
            grid[row] += [""] * (column + 1 - len(grid[row]))
            grid[row][column] = error
    shown = SheetVisibleEnum.Visible
    return grids, {sheet.name for sheet in workbook.sheets_metadata if sheet.visible != shown}


def _broken_cells(content: bytes) -> Iterator[tuple[str, int, int, str]]:
    """Calamine gives errors and uncomputed formulas as empty cells, so they are looked for here."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return
        links = _elements(archive.read("xl/_rels/workbook.xml.rels"), "Relationship")
        parts = {link["Id"]: link["Target"].removeprefix("/").removeprefix("xl/") for link in links}
        for sheet in _elements(archive.read("xl/workbook.xml"), "sheet"):
            xml = archive.read(f"xl/{parts[sheet['id']]}")
            if b't="e"' not in xml and b"<f" not in xml:
                continue
            for letters, row, shown in _BROKEN_CELL.findall(xml):
                column = sum((code - 64) * 26**place for place, code in enumerate(letters[::-1]))
                yield sheet["name"], int(row) - 1, column - 1, shown.decode() or "#UNCALCULATED!"


def _elements(xml: bytes, tag: str) -> Iterator[dict[str, str]]:
    for attributes in re.findall(rf"<(?:\w+:)?{tag}\s([^>]*)>", xml.decode()):
        yield {key: unescape(value) for key, value in re.findall(r'(\w+)="([^"]*)"', attributes)}


def _read_xls(content: bytes) -> tuple[Grids, set[str]]:
    import xlrd

    workbook = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, workbook.datemode)
        return cell.value

    sheets = workbook.sheets()
    grids = {sheet.name: [list(map(value, row)) for row in sheet.get_rows()] for sheet in sheets}
    return grids, {sheet.name for sheet in sheets if sheet.visibility}
