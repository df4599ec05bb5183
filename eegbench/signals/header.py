"""What a signal file says about itself, whatever its format."""

import re
import unicodedata
from dataclasses import dataclass, field
from typing import NamedTuple

from eegbench.errors import EegbenchError

_DAY_S = 24 * 3600
_MAX_DAYS = 14
MAX_SIGNALS = 2048
MAX_DURATION_S = _MAX_DAYS * _DAY_S
MIN_RATE_HZ = 16
MAX_RATE_HZ = 100_000

_MICROVOLTS_PER = {"n": 1e-3, "nano": 1e-3, "u": 1.0, "micro": 1.0, "mikro": 1.0, "m": 1e3, "milli": 1e3, "": 1e6}
_UNIT_NAMES = {1e-3: "nV", 1.0: "uV", 1e3: "mV", 1e6: "V"}


class Annotation(NamedTuple):
    """A note in a signal file, timed from the start of the recording."""

    onset_s: float
    duration_s: float
    text: str


@dataclass(frozen=True)
class Header:
    """A file's signals, with a label, rate and unit for each, and its timing.

    Of the patient fields only age (in years) and sex are kept.
    """

    labels: tuple[str, ...]
    rates_hz: tuple[float, ...]
    units: tuple[str, ...]
    spans_s: tuple[tuple[float, float], ...]
    """Start and end of each unbroken stretch. Only a file with gaps has more than one."""
    companions: tuple[str, ...] = ()
    """Names of files beside this one that hold its samples."""
    start_clock_s: float | None = None
    """The time of day at which the recording starts, counted from midnight."""
    age: float | None = None
    sex: str = ""
    simulated: bool = False
    start_day: int | None = field(default=None, repr=False)
    """The date on which the recording starts, as `dates.day_number` counts it."""
    file_format: str = ""
    stored_units: tuple[str, ...] = ()
    """The file's own units, where its reader converts the samples to other `units`."""

    @property
    def duration_s(self) -> float:
        """From the first sample to the last, gaps included."""
        return self.spans_s[-1][1]


def check_limits(n_signals: int, duration_s: float) -> None:
    """Refuse an implausible header before any memory is allocated for what it claims."""
    if not 1 <= n_signals <= MAX_SIGNALS:
        raise EegbenchError(f"its header claims {n_signals} signals; from 1 to {MAX_SIGNALS} are supported")
    if not duration_s <= MAX_DURATION_S:
        days = duration_s / _DAY_S
        raise EegbenchError(f"its header claims {days:.3g} days; the limit is {_MAX_DAYS}. Split the file")


def microvolts_per(unit: str) -> float | None:
    """The size of `unit` in microvolts, in any spelling; None if it is no voltage."""
    text = re.sub(r"[\s\[\]()._-]", "", unicodedata.normalize("NFKC", unit).lower()).replace("μ", "u")
    match = re.fullmatch(r"(.*?)v(?:olts?)?", text)
    return _MICROVOLTS_PER.get(match[1]) if match else None


def unit_name(unit: str) -> str:
    """One spelling for each voltage, such as `uV`; empty for anything else."""
    factor = microvolts_per(unit)
    return _UNIT_NAMES[factor] if factor else ""
