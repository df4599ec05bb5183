"""Tables as people save them: any delimiter and encoding, a title above the header, or a workbook."""

import codecs
import csv
import io
import math
import re
import unicodedata
import zipfile
from collections.abc import Callable, Collection, Sequence
from pathlib import Path

from eegbench.console import warn
from eegbench.errors import EegbenchError, listing

MAX_BYTES = 256 << 20
_MISSING = {"", "n/a", "na", "nan", "null", "#n/a", "-", "?", "unknown"}
_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32"}
_MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_TITLE_LINES = 30

Row = dict[str, str]


def read_text(path: Path) -> str:
    """A text file in UTF-8, -16 or -32, or failing that Windows-1252, with every line ending as a newline."""
    raw = _read_bytes(path)
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and raw[:200].count(0) > len(raw[:200]) // 4:
        encoding = "utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
        warn(f"{path} is not Unicode, and is read as Windows-1252. If letters look wrong, save it as UTF-8.")
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if "\x00" in text:
        raise EegbenchError(f"{path} is not a text file. Save it as CSV or XLSX.")
    return re.sub(r"\r+\n|\r", "\n", text)


def read_sheet(path: Path, required: Sequence[str]) -> dict[int, Row]:
    """The rows below the header that has the `required` columns, by line number. Column names are lower-cased."""
    candidates = _workbook(path) if path.suffix.lower() in (".xlsx", ".xlsm") else _delimited(path)
    found = [
        (lines, at)
        for lines in candidates
        for at in [next((i for i, (_, cells) in enumerate(lines[:_TITLE_LINES]) if _has(cells, required)), None)]
        if at is not None
    ]
    if not found:
        widest = max((cells for lines in candidates for _, cells in lines[:1]), key=len, default=[])
        seen = f"its first row has: {', '.join(widest)[:300]}" if widest else "it is empty"
        raise EegbenchError(f"{path} needs a header row with the columns {', '.join(required)}; {seen}.")
    if len(found) > 1 and path.suffix.lower() in (".xlsx", ".xlsm"):
        raise EegbenchError(f"{path} has {len(found)} sheets with the columns {', '.join(required)}. Keep one.")
    lines, at = max(found, key=lambda pair: len(pair[0][pair[1]][1]))
    return _rows(path, [_name(cell) for cell in lines[at][1]], lines[at + 1 :])


def is_missing(text: str) -> bool:
    return text.casefold() in _MISSING


def number(text: str) -> float:
    """A number with a decimal point or comma; NaN for anything else."""
    try:
        value = float(unicodedata.normalize("NFKC", text).replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def age_of(text: str) -> float:
    """Years; placeholders such as 999 are missing."""
    age = number(text.rstrip("+"))
    return age if 0 <= age <= 120 else math.nan


def sex_of(text: str) -> str:
    return {"f": "F", "female": "F", "woman": "F", "m": "M", "male": "M", "man": "M"}.get(text.casefold(), "")


def date_of(text: str) -> str:
    """As text that sorts. Only a date with the year first is sure; any other is missing."""
    found = re.fullmatch(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})([ T].*)?", text)
    return f"{found[1]}-{found[2]:0>2}-{found[3]:0>2}{found[4] or ''}" if found else ""


def unread_notes(rows: Collection[Row]) -> list[str]:
    """Count what was written under the optional columns and could not be used."""
    kinds: dict[str, tuple[Callable[[str], object], str]] = {
        "age": (lambda text: age_of(text) >= 0, "a number of years from 0 to 120"),
        "sex": (sex_of, "F, M, female or male"),
        "date": (date_of, "written with the year first, as 2024-12-31"),
    }
    return [
        f"{count} entries under {name} are not {form}, and count as unknown."
        for name, (read, form) in kinds.items()
        if (count := sum(not is_missing(row.get(name, "")) and not read(row[name]) for row in rows))
    ]


def _rows(path: Path, header: list[str], lines: list[tuple[int, list[str]]]) -> dict[int, Row]:
    if repeated := sorted({name for name in header if name and header.count(name) > 1}):
        raise EegbenchError(f"{path} has more than one column named {', '.join(repeated)}.")
    while not header[-1]:
        header.pop()
    if long := [f"line {line}" for line, cells in lines if any(cells[len(header) :])]:
        raise EegbenchError(
            f"{path} has rows with more cells than its header; put quotes around values that hold the "
            f"delimiter:\n{listing(long)}"
        )
    return {
        line: dict(zip(header, [*cells, *[""] * len(header)], strict=False))
        for line, cells in lines
        if [_name(cell) for cell in cells[: len(header)]] != header  # joined files repeat their header
    }


def _read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise EegbenchError(f"{path} is larger than {MAX_BYTES >> 20} MB, the limit for a table.")
        return path.read_bytes()
    except OSError as error:
        raise EegbenchError(f"Cannot read {path}: {error.strerror}.") from error


def _delimited(path: Path) -> list[list[tuple[int, list[str]]]]:
    text, candidates, faults = read_text(path), [], []
    head = "\n".join(text.lstrip().split("\n", _TITLE_LINES)[:_TITLE_LINES])
    for delimiter in [mark for mark in ",;\t|" if mark in head] or [","]:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            lines = [(reader.line_num, [_clean(cell) for cell in cells]) for cells in reader]
            if lines and any(cell.count("\n") > 0 for cell in lines[-1][1]) and text.count('"') % 2:
                raise csv.Error("a quote is never closed")
        except csv.Error as error:
            faults.append(str(error))
            continue
        candidates.append([(line, cells) for line, cells in lines if any(cells)])
    if not candidates:
        raise EegbenchError(f"{path} cannot be read as a table: {faults[0]}.")
    return candidates


def _workbook(path: Path) -> list[list[tuple[int, list[str]]]]:
    import openpyxl

    content = io.BytesIO(_read_bytes(path))
    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(content).infolist()) > 4 * MAX_BYTES:
            raise ValueError(f"it unpacks to more than {4 * MAX_BYTES >> 20} MB")
        sheets = []
        for sheet in openpyxl.load_workbook(content, read_only=True, data_only=True).worksheets:
            lines = [[_cell(cell.value, cell.number_format) for cell in row] for row in sheet.iter_rows()]
            sheets.append([(line, cells) for line, cells in enumerate(lines, 1) if any(cells)])
    except Exception as error:  # openpyxl raises many types on a damaged file
        raise EegbenchError(f"{path} cannot be read as a workbook: {error}.") from error
    return sheets


def _cell(value: object, shown_as: str | None) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool) and float(value).is_integer():
        return str(int(value)).zfill(len(shown_as) if shown_as and set(shown_as) == {"0"} else 0)
    return "" if value is None else _clean(str(value))


def _clean(cell: str) -> str:
    return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell.replace("\u200b", "")).strip()


def _name(cell: str) -> str:
    return re.sub(r"\s+", "_", cell.casefold())


def _has(cells: list[str], required: Sequence[str]) -> bool:
    return {_name(name) for name in required} <= {_name(cell) for cell in cells}
