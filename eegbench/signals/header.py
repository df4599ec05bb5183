"""What a signal file says about itself, whatever its format."""

import re
import unicodedata
from dataclasses import dataclass

from eegbench.errors import EegbenchError

MAX_SIGNALS = 2048
MAX_DURATION_S = 14 * 24 * 3600
MIN_RATE_HZ = 16
MAX_RATE_HZ = 100_000

_MICROVOLTS_PER = {"n": 1e-3, "nano": 1e-3, "u": 1.0, "micro": 1.0, "mikro": 1.0, "m": 1e3, "milli": 1e3, "": 1e6}


@dataclass(frozen=True)
class Header:
    """Of the patient fields only age and sex are kept."""

    labels: tuple[str, ...]
    rates_hz: tuple[float, ...]
    units: tuple[str, ...]
    spans_s: tuple[tuple[float, float], ...]
    """Start and end of each unbroken stretch. Only a file with gaps has more than one."""
    companions: tuple[str, ...] = ()
    """Names of files beside this one that hold its samples."""
    start_clock_s: float | None = None
    age: float | None = None
    sex: str = ""
    simulated: bool = False

    @property
    def duration_s(self) -> float:
        return self.spans_s[-1][1]


def check_limits(n_signals: int, duration_s: float) -> None:
    if not 1 <= n_signals <= MAX_SIGNALS:
        raise EegbenchError(f"its header claims {n_signals} signals; from 1 to {MAX_SIGNALS} are supported")
    if not duration_s <= MAX_DURATION_S:
        raise EegbenchError(f"its header claims {duration_s / 86400:.3g} days; the limit is 14. Split the file")


def microvolts_per(unit: str) -> float | None:
    """The size of `unit` in microvolts, in any spelling; None if it is no voltage."""
    text = re.sub(r"[\s\[\]()._-]", "", unicodedata.normalize("NFKC", unit).lower()).replace("μ", "u")
    match = re.fullmatch(r"(.*?)v(?:olts?)?", text)
    return _MICROVOLTS_PER.get(match[1]) if match else None
