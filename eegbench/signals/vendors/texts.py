"""The text files of EEG systems, and the files that lie beside one another."""

import codecs
import math
import os
import re
from pathlib import Path

from eegbench.errors import EegbenchError

_MOST_TEXT_BYTES = 2**26


def decode(raw: bytes) -> str:
    """UTF-8 or UTF-16, or else the Western code page of Windows."""
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", "replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.replace(b"\x83\xca", b"\xb5").decode("cp1252", "replace")  # the first is Shift JIS for mu


def field_text(raw: bytes) -> str:
    """A binary header's field, up to its first zero byte."""
    return decode(raw.partition(b"\0")[0]).strip()


def read_lines(path: Path) -> list[str]:
    """The stripped lines of a header or marker file."""
    if path.exists() and not path.is_file():
        raise EegbenchError(f"needs {path.name}, which is not an ordinary file")
    if path.stat().st_size > _MOST_TEXT_BYTES:
        raise EegbenchError(f"has a header or marker file, {path.name}, that is too large to be one")
    return [line.strip() for line in re.split(r"\r\n|\r|\n", decode(path.read_bytes()))]


class Sections:
    """A file of `[sections]` that hold `key=value` lines. Case does not count in the names of either."""

    def __init__(self, path: Path) -> None:
        self._lines: dict[str, list[str]] = {"": []}
        section = ""
        for line in read_lines(path):
            if line.startswith("[") and line.endswith("]"):
                section = line[1:-1].strip().lower()
                self._lines.setdefault(section, [])
            elif line and not line.startswith(";"):
                self._lines[section].append(line)

    def __contains__(self, section: str) -> bool:
        return section.lower() in self._lines

    def lines(self, section: str) -> list[str]:
        """Without blank lines and comments."""
        return self._lines.get(section.lower(), [])

    def pairs(self, section: str) -> list[tuple[str, str]]:
        """The keys and values in their order, with repeated keys."""
        parts = (line.partition("=") for line in self.lines(section))
        return [(key.strip(), value.strip()) for key, equals, value in parts if equals]

    def get(self, section: str, key: str, default: str = "") -> str:
        """The value of a key, or `default` if it is absent or empty."""
        return next((value for name, value in self.pairs(section) if name.lower() == key.lower()), "") or default


def number(text: str, field: str) -> float:
    """A finite number, with a decimal point or comma. The refusal does not quote it, since it could be a name."""
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise EegbenchError(f"has a damaged header: its {field} is missing, or is not a number")
    return value


def beside(path: Path, *suffixes: str) -> Path | None:
    """The first file that has the stem of `path` and one of these suffixes, in lower or upper case."""
    spellings = (spelling for suffix in suffixes for spelling in (suffix, suffix.upper(), suffix.title()))
    return next((file for each in spellings if os.path.lexists(file := path.with_name(path.stem + each))), None)


def named_file(header: Path, stated: str, *suffixes: str) -> Path | None:
    """The file that a header names, or else the one with the header's stem, since renaming does not reach inside."""
    stated = stated.replace("\\", "/").replace("$b", header.stem).replace("\0", "")
    for file in (header.parent / stated, header.parent / stated.rpartition("/")[2]):
        if os.path.isfile(file) and file != header:
            return file
    return beside(header, *suffixes)
