"""Tables as people save them: any delimiter and encoding, a title above the header, or a workbook."""

import codecs
import csv
import io
import re
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from eegbench.console import warn
from eegbench.errors import EegbenchError, listing

_MEGABYTE = 1024 * 1024
MAX_BYTES = 256 * _MEGABYTE
_MAX_UNPACKED_BYTES = 4 * MAX_BYTES
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_DELIMITERS = (",", ";", "\t", "|")
BYTE_ORDER_MARKS = {
    # UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SNIFFED_BYTES = 200
_HEADER_SEARCH_LINES = 30
_MOST_QUOTED_CHARACTERS = 300

Row = dict[str, str]


class _Line(NamedTuple):
    number: int
    cells: list[str]


class _Table(NamedTuple):
    headings: list[str]
    body: list[_Line]
    fit: int


class Sheet(NamedTuple):
    """A table, with its headings as they were written."""

    rows: dict[int, Row]
    """By line number."""
    headings: dict[str, str]
    """By the column's name in a row."""


def read_text(path: Path) -> str:
    """A text file in UTF-8, -16 or -32, or failing that Windows-1252, with every line ending as a newline."""
    raw = _read_bytes(path)
    try:
        text = raw.decode(_guess_encoding(raw))
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
        warn(f"{path} is not Unicode, and is read as Windows-1252. If letters look wrong, save it as UTF-8.")
    text = text.rstrip("\x00\x1a").replace("\N{BYTE ORDER MARK}", "")
    if "\x00" in text:
        raise EegbenchError(f"{path} is not a text file. Save it as CSV or XLSX.")
    return re.sub(r"\r+\n|\r", "\n", text)


def read_sheet(path: Path, required: Sequence[str]) -> dict[int, Row]:
    """The rows of a table, by line number. Cells are text, and column names are lower-cased, with `_` for spaces.

    Args:
        path: An Excel workbook, or a text file with commas, semicolons, tabs or bars between its cells.
        required: The columns by which the header is found, among the first 30 lines that are not empty.
    """
    wanted = set(_column_names(required))
    return find_sheet(path, lambda names: int(wanted <= set(names)), ", ".join(required)).rows


def find_sheet(path: Path, fit_of: Callable[[list[str]], int], wanted: str, remedy: str = "") -> Sheet:
    """Like `read_sheet`, for a table whose columns may have several names.

    Args:
        path: An Excel workbook or a text file.
        fit_of: How well a line's cells, as column names, serve as the header; 0 if not at all. The first of the best
            lines is taken.
        wanted: The columns that are looked for, for messages.
        remedy: A sentence for the message that there is no header.
    """
    is_workbook = path.suffix.lower() in _WORKBOOK_SUFFIXES
    candidates = _read_worksheets(path) if is_workbook else _split_by_each_delimiter(path)
    tables = [table for lines in candidates if (table := _find_table(lines, fit_of))]
    if not tables:
        widest = max((lines[0].cells for lines in candidates if lines), key=len, default=[])
        seen = f"its first row has: {', '.join(widest)[:_MOST_QUOTED_CHARACTERS]}" if widest else "it is empty"
        raise EegbenchError(f"{path} needs a header row with the columns {wanted}; {seen}.\n{remedy}".strip())
    best_fit = max(table.fit for table in tables)
    tables = [table for table in tables if table.fit == best_fit]
    if is_workbook and len(tables) > 1:
        raise EegbenchError(f"{path} has {len(tables)} sheets with the columns {wanted}. Keep one.")
    table = max(tables, key=lambda table: len(table.headings))
    return Sheet(_rows(path, table), {column_name(heading): heading for heading in table.headings if heading})


def column_name(heading: str) -> str:
    """The key under which `read_sheet` gives the column with this heading."""
    return re.sub(r"\s+", "_", _clean(heading).casefold())


def _read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise EegbenchError(f"{path} is larger than {MAX_BYTES // _MEGABYTE} MB, the limit for a table.")
        return path.read_bytes()
    except OSError as error:
        raise EegbenchError(f"Cannot read {path}: {error.strerror}.") from error
    except ValueError as error:
        raise EegbenchError(f"Cannot read {str(path)!r}: no file can have that name.") from error


def _guess_encoding(raw: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero that is the high byte of every Latin letter.
    head = raw[:_SNIFFED_BYTES]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8-sig"


def _split_by_each_delimiter(path: Path) -> list[list[_Line]]:
    """One reading of the file for each delimiter that occurs near its top."""
    text = read_text(path)
    head = "\n".join(text.lstrip().split("\n", _HEADER_SEARCH_LINES)[:_HEADER_SEARCH_LINES])
    delimiters = [delimiter for delimiter in _DELIMITERS if delimiter in head] or [","]
    readings = []
    faults = []
    for delimiter in delimiters:
        try:
            readings.append(_split(text, delimiter))
        except csv.Error as error:
            faults.append(str(error))
    if not readings:
        raise EegbenchError(f"{path} cannot be read as a table: {faults[0]}.")
    return readings


def _split(text: str, delimiter: str) -> list[_Line]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    lines = [_Line(reader.line_num, [_clean(cell) for cell in cells]) for cells in reader]
    # The csv module takes everything after an open quote for one last cell, without complaint.
    last_row_spans_lines = lines and any("\n" in cell for cell in lines[-1].cells)
    if last_row_spans_lines and text.count('"') % 2 == 1:
        raise csv.Error("a quote is never closed")
    return [line for line in lines if any(line.cells)]


def _read_worksheets(path: Path) -> list[list[_Line]]:
    import openpyxl

    content = io.BytesIO(_read_bytes(path))
    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(content).infolist()) > _MAX_UNPACKED_BYTES:
            raise ValueError(f"it unpacks to more than {_MAX_UNPACKED_BYTES // _MEGABYTE} MB")
        sheets = []
        for sheet in openpyxl.load_workbook(content, read_only=True, data_only=True).worksheets:
            rows = [[_cell_text(cell.value, cell.number_format) for cell in row] for row in sheet.iter_rows()]
            sheets.append([_Line(line, cells) for line, cells in enumerate(rows, 1) if any(cells)])
    except Exception as error:  # openpyxl raises many types on a damaged file
        raise EegbenchError(f"{path} cannot be read as a workbook: {error}.") from error
    return sheets


def _cell_text(value: object, number_format: str | None) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool) and float(value).is_integer():
        digits = str(int(value))
        if number_format and set(number_format) == {"0"}:  # the format 000 shows the id 7 as 007
            return digits.zfill(len(number_format))
        return digits
    return _clean(str(value))


def _clean(cell: str) -> str:
    if cell.isascii():
        return cell.strip()
    return unicodedata.normalize("NFC", cell.replace("\N{ZERO WIDTH SPACE}", "")).strip()


def _column_names(cells: Sequence[str]) -> list[str]:
    return [column_name(cell) for cell in cells]


def _find_table(lines: list[_Line], fit_of: Callable[[list[str]], int]) -> _Table | None:
    """The first line that fits best as the header, and the lines below it. Those above it are a title."""
    fits = [fit_of(_column_names(line.cells)) for line in lines[:_HEADER_SEARCH_LINES]]
    if not any(fits):
        return None
    index = fits.index(max(fits))
    return _Table(lines[index].cells, lines[index + 1 :], fits[index])


def _rows(path: Path, table: _Table) -> dict[int, Row]:
    header = _column_names(table.headings)
    if repeated := sorted(name for name, count in Counter(header).items() if name and count > 1):
        raise EegbenchError(f"{path} has more than one column named {', '.join(repeated)}.")
    while not header[-1]:
        header.pop()
    if too_long := [f"line {line.number}" for line in table.body if any(line.cells[len(header) :])]:
        raise EegbenchError(
            f"{path} has rows with more cells than its header; put quotes around values that hold the "
            f"delimiter:\n{listing(too_long)}"
        )
    rows = {}
    for line in table.body:
        cells = line.cells[: len(header)]
        if _column_names(cells) != header:  # joined files repeat their header
            rows[line.number] = dict(zip_longest(header, cells, fillvalue=""))
    return rows
