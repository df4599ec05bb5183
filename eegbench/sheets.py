"""Tables as people save them: any delimiter and encoding, a title above the header, or a workbook."""

import codecs
import csv
import io
import math
import re
import unicodedata
import zipfile
from collections.abc import Callable, Collection, Sequence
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
_MISSING = {"", "n/a", "na", "nan", "null", "#n/a", "-", "?", "unknown"}
_SEXES = {"f": "F", "female": "F", "woman": "F", "m": "M", "male": "M", "man": "M"}
_BYTE_ORDER_MARKS = {
    # UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SNIFFED_BYTES = 200
_HEADER_SEARCH_LINES = 30
_MOST_QUOTED_CHARACTERS = 300
_MAX_AGE_YEARS = 120

Row = dict[str, str]


class _Line(NamedTuple):
    number: int
    cells: list[str]


class _Table(NamedTuple):
    header: list[str]
    body: list[_Line]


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
    is_workbook = path.suffix.lower() in _WORKBOOK_SUFFIXES
    candidates = _read_worksheets(path) if is_workbook else _split_by_each_delimiter(path)
    tables = [table for lines in candidates if (table := _find_table(lines, required))]
    if not tables:
        widest = max((lines[0].cells for lines in candidates if lines), key=len, default=[])
        seen = f"its first row has: {', '.join(widest)[:_MOST_QUOTED_CHARACTERS]}" if widest else "it is empty"
        raise EegbenchError(f"{path} needs a header row with the columns {', '.join(required)}; {seen}.")
    if is_workbook and len(tables) > 1:
        raise EegbenchError(f"{path} has {len(tables)} sheets with the columns {', '.join(required)}. Keep one.")
    return _rows(path, max(tables, key=lambda table: len(table.header)))


def column_name(heading: str) -> str:
    """The key under which `read_sheet` gives the column with this heading."""
    return re.sub(r"\s+", "_", _clean(heading).casefold())


def is_missing(text: str) -> bool:
    """Whether a cell is empty or holds a placeholder, such as `n/a` or `?`."""
    return text.casefold() in _MISSING


def number(text: str) -> float:
    """A number with a decimal point or comma; NaN for anything else."""
    if "_" in text:  # Python reads 1_2 as 12
        return math.nan
    try:
        value = float(unicodedata.normalize("NFKC", text).replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def thousands_notes(column: str, cells: Collection[str]) -> list[str]:
    """A note if `1,250` or `1.250`, which `number` reads as 1.25, may stand for 1250.

    That is likely beside values like `980`, or where all have a comma and three digits. Three digits after a point
    are too common to be suspect by themselves.
    """
    numbers = [cell for cell in cells if not math.isnan(number(cell))]
    for mark, name in {",": "comma", ".": "point"}.items():
        marked = [cell for cell in numbers if mark in cell]
        all_fit = all(re.fullmatch(rf"-?[1-9][0-9]{{0,2}}\{mark}[0-9]{{3}}", cell) for cell in marked)
        has_hundreds = any(100 <= abs(number(cell)) < 1000 for cell in numbers if mark not in cell)
        all_have_a_comma = mark == "," and len(marked) == len(numbers)
        if marked and all_fit and (has_hundreds or all_have_a_comma):
            return [
                f"Under {column}, the {name} in {len(marked)} values is read as a decimal {name}. "
                "If it separates thousands, remove it."
            ]
    return []


def age_of(text: str) -> float:
    """An age in years, in which `89+` counts as 89. NaN for anything else, such as the placeholder 999."""
    age = number(text.rstrip("+"))
    return age if 0 <= age <= _MAX_AGE_YEARS else math.nan


def sex_of(text: str) -> str:
    """`F` or `M`, from an English word or its initial. Empty for anything else."""
    return _SEXES.get(text.casefold(), "")


def date_of(text: str) -> str:
    """A date as text that sorts, `2024-12-31`, with any time kept. Empty unless the year comes first."""
    found = re.fullmatch(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})([ T].*)?", text)
    if not found:
        return ""
    year, month, day, time = found.groups(default="")
    return f"{year}-{month:0>2}-{day:0>2}{time}"


def unread_notes(rows: Collection[Row]) -> list[str]:
    """A note for each of the columns age, sex, gender and date that has unusable entries, with their count."""
    columns: dict[str, tuple[Callable[[str], object], str]] = {
        "age": (lambda text: not math.isnan(age_of(text)), f"a number of years from 0 to {_MAX_AGE_YEARS}"),
        "sex": (sex_of, "F, M, female or male"),
        "gender": (sex_of, "F, M, female or male"),
        "date": (date_of, "written with the year first, as 2024-12-31"),
    }
    notes = []
    for name, (is_usable, form) in columns.items():
        entries = [row.get(name, "") for row in rows if name != "gender" or not row.get("sex")]  # sex comes first
        if unusable := [text for text in entries if not is_missing(text) and not is_usable(text)]:
            notes.append(f"{len(unusable)} entries under {name} are not {form}, and count as unknown.")
    return notes


def _read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise EegbenchError(f"{path} is larger than {MAX_BYTES // _MEGABYTE} MB, the limit for a table.")
        return path.read_bytes()
    except OSError as error:
        raise EegbenchError(f"Cannot read {path}: {error.strerror}.") from error


def _guess_encoding(raw: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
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


def _find_table(lines: list[_Line], required: Sequence[str]) -> _Table | None:
    """The first line that has the required columns, and the lines below it. Those above it are a title."""
    wanted = set(_column_names(required))
    for index, line in enumerate(lines[:_HEADER_SEARCH_LINES]):
        header = _column_names(line.cells)
        if wanted <= set(header):
            return _Table(header, lines[index + 1 :])
    return None


def _rows(path: Path, table: _Table) -> dict[int, Row]:
    header = list(table.header)
    if repeated := sorted({name for name in header if name and header.count(name) > 1}):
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
