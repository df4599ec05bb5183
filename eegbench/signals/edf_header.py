"""The fields of an EDF or BDF header. No message quotes one: in a damaged header, any field may hold a name."""

import math
import re
from pathlib import Path

from eegbench.errors import EegbenchError
from eegbench.signals.header import check_limits

BLOCK_BYTES = 256
"""The header is a fixed part of this size, and as many bytes again for each signal."""
_FIXED_FIELD_BYTES = {
    "version": 8,
    "patient": 80,
    "recording": 80,
    "start date": 8,
    "start time": 8,
    "header size": 8,
    "kind": 44,
    "number of records": 8,
    "record duration": 8,
    "number of signals": 4,
}
_SIGNAL_FIELD_BYTES = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "prefilter": 80,
    "sample count": 8,
}
_ANNOTATION_LABEL = re.compile(r"[EB]DF[ _]ANNOTATIONS?", re.IGNORECASE)
_MAX_NUMBER = 1e15
_MOST_VOLTS_PADDING = 2


class EdfHeader:
    """The fields as they stand in the file, by name. Those of a signal also take its position."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            fixed = file.read(BLOCK_BYTES)
            self._fields = _split(fixed, _FIXED_FIELD_BYTES, 1)
            self.says_bdf = fixed[:8].upper().endswith(b"BIOSEMI")
            self.has_known_version = self.says_bdf or self.text("version") == "0"
            # Some makers, such as Emotiv, write a version of their own.
            is_coherent = self.number_or_nan("header size") == BLOCK_BYTES * (
                self.number_or_nan("number of signals") + 1
            )
            if len(fixed) < BLOCK_BYTES or not (self.has_known_version or is_coherent):
                raise EegbenchError("is not an EDF or BDF file: it does not start with such a header")
            self.n_signals = self.count("number of signals")
            check_limits(self.n_signals, 0)
            of_signals = file.read(BLOCK_BYTES * self.n_signals)
        if len(of_signals) < BLOCK_BYTES * self.n_signals:
            raise EegbenchError("ends inside its header; copy or download it again")
        self._fields |= _split(of_signals, _SIGNAL_FIELD_BYTES, self.n_signals)
        self.labels = tuple(decode(raw) for raw in self._fields["label"])
        self.annotation_signals = [i for i, label in enumerate(self.labels) if _ANNOTATION_LABEL.fullmatch(label)]
        self.status_signals = [i for i, label in enumerate(self.labels) if label.upper() == "STATUS"]
        self.other_signals = sorted([*self.annotation_signals, *self.status_signals])
        self.measured_signals = sorted({*range(self.n_signals)} - {*self.other_signals})

    def text(self, field: str, signal: int = 0) -> str:
        """A field without its padding."""
        return decode(self._fields[field][signal])

    def unit(self, signal: int) -> str:
        """A signal's unit. Fields start at the left, so a blank before `V` is a lost prefix, and is given as `?`."""
        raw = self._fields["unit"][signal]
        lost_its_prefix = 0 < raw.upper().find(b"V") <= _MOST_VOLTS_PADDING and decode(raw).upper() == "V"
        return "?V" if lost_its_prefix else decode(raw)

    def number_or_nan(self, field: str, signal: int = 0) -> float:
        """A number with a decimal point or comma. Writers in C leave anything after the zero byte that ends it."""
        raw = self._fields[field][signal].lstrip(b" \x00").partition(b"\x00")[0]
        try:
            value = float(raw.replace(b",", b"."))
        except ValueError:
            return math.nan
        return value if abs(value) < _MAX_NUMBER and b"_" not in raw else math.nan

    def number(self, field: str, signal: int = 0) -> float:
        """A number without which the file cannot be read."""
        value = self.number_or_nan(field, signal)
        if math.isnan(value):
            raise EegbenchError(f"has a damaged header: the {field} is not a usable number")
        return value

    def count(self, field: str, signal: int = 0) -> int:
        """A whole number without which the file cannot be read."""
        value = self.number(field, signal)
        if not value.is_integer():
            raise EegbenchError(f"has a damaged header: the {field} is not a whole number")
        return int(value)


def decode(raw: bytes) -> str:
    """Text in UTF-8 or failing that Latin-1, without its padding."""
    try:
        text = raw.decode()
    except UnicodeDecodeError:
        text = raw.replace(b"\x83\xca", b"\xb5").decode("latin-1")  # the first is Shift JIS for mu
    return text.strip(" \x00")


def _split(raw: bytes, widths: dict[str, int], n_each: int) -> dict[str, list[bytes]]:
    fields = {}
    start = 0
    for name, width in widths.items():
        fields[name] = [raw[at : at + width] for at in range(start, start + n_each * width, width)]
        start += n_each * width
    return fields
