"""The lines and cells of a text file of samples."""

import codecs
import csv
import math
import re
from pathlib import Path
from typing import NamedTuple, TextIO

from eegbench.errors import EegbenchError
from eegbench.sheets.reading import BYTE_ORDER_MARKS
from eegbench.signals.dates import DAY_S, day_number

COMMENT_MARKS = ("#", "%", "//")
_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none", "-", "?", "#num!", "#div/0!", "#value!"}
_SNIFFED_BYTES = 65536
_CLOCK_TIME = re.compile(
    r"(?:([0-9]{4})[-/]([0-9]{2})[-/]([0-9]{2})[ T])?"
    r"([0-9]{1,2}):([0-9]{2}):([0-9]{2}(?:[.,][0-9]+)?)(?:Z|[+-][0-9:]+)?"
)
_EVENT_ROW = re.compile(r"[-0-9:./ T]+(?:[,;\t] *){5,}(/[^,;\t]+).*")


class Dialect(NamedTuple):
    """How a file separates its cells and writes its numbers."""

    delimiter: str | None
    """None stands for any run of spaces and tabs."""
    has_decimal_comma: bool = False

    def cells(self, line: str) -> list[str]:
        """The cells of one line, with any spaces around them."""
        if '"' not in line:
            return line.split(self.delimiter)
        try:
            return next(csv.reader([line.strip(" \n")], delimiter=self.delimiter or " ", skipinitialspace=True))
        except csv.Error:
            return line.split(self.delimiter)

    def number(self, cell: str) -> float | None:
        """The number in a cell. NaN if it is empty or says so, and None if it is text."""
        text = cell.strip().replace("\N{MINUS SIGN}", "-")
        if text.lower() in _MISSING:
            return math.nan
        try:
            return None if "_" in text else float(text.replace(",", ".") if self.has_decimal_comma else text)
        except ValueError:
            return None


def clock_time_s(cell: str) -> float | None:
    """The seconds of a time such as `18:51:16.059`, with those of any date before it. None for any other cell."""
    found = _CLOCK_TIME.fullmatch(cell.strip())
    if not found:
        return None
    day = day_number(int(found[1]), int(found[2]), int(found[3])) if found[1] else 0
    return (day or 0) * DAY_S + int(found[4]) * 3600 + int(found[5]) * 60 + float(found[6].replace(",", "."))


def is_comment(line: str) -> bool:
    """Whether a line is a comment. A spreadsheet's `#N/A` is not."""
    return line.lstrip().startswith(COMMENT_MARKS) and not re.match(r"\s*#(N/A|NUM!|DIV/0!|VALUE!)", line)


def event_in(line: str) -> str:
    """The text of a row that holds an event and no sample, as Mind Monitor writes it. Empty for any other line."""
    found = _EVENT_ROW.fullmatch(line.replace('"', ""))
    return found[1].strip() if found else ""


def open_text(path: Path) -> TextIO:
    """A file in UTF-8, -16 or -32, or failing that Windows-1252, with every line ending as a newline."""
    with path.open("rb") as file:
        head = file.read(_SNIFFED_BYTES)
    return path.open(encoding=_encoding(head), errors="replace")


def _encoding(head: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero that is the high byte of every digit.
    for encoding, high_bytes in {"utf-16-le": head[1::2], "utf-16-be": head[::2]}.items():
        if high_bytes.count(0) > 0.9 * len(high_bytes):
            return encoding
    if 0 in head.rstrip(b"\x00"):
        raise EegbenchError("is not a text file")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"
