"""What a signal file says about itself, whatever its format."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eegbench import storage
from eegbench.errors import EegbenchError
from eegbench.signals.dates import DAY_S

_MAX_DAYS = 14
_DURATION_ROUNDING_S = 2
MAX_SIGNALS = 2048
MAX_DURATION_S = _MAX_DAYS * DAY_S
MIN_RATE_HZ = 16
MAX_RATE_HZ = 100_000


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
    """Start and end of each unbroken stretch. After a pause of known length the times count that pause too; after
    a cut, or a pause of unknown length, a stretch starts where the one before it ends."""
    companions: tuple[str, ...] = ()
    """Names of files beside this one that hold its samples or its marks, whether they exist or not."""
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
    references: tuple[str, ...] = ()
    """What each signal was measured against, where the format has a field for it: an electrode, `average`, other
    words, or "" for unknown. A reference that is part of a label stays there."""
    bad_signals: tuple[int, ...] = ()
    """The positions of the signals that are marked as bad."""
    other_signals: tuple[int, ...] = ()
    """The positions of the signals whose stated type is not EEG, such as EOG or a trigger."""
    set_up: str = ""
    """A hash of the filters and the device that are stated. It shows only whether two files were recorded alike."""
    remarks: tuple[str, ...] = ()
    """What the reader had to mend or assume, in words that follow the file's name."""

    @property
    def duration_s(self) -> float:
        """From the first sample to the last, gaps included."""
        return self.spans_s[-1][1]

    @property
    def stored_s(self) -> float:
        """Without the gaps."""
        return sum(end_s - start_s for start_s, end_s in self.spans_s)

    def contradicts_length(self, stated_s: float) -> bool:
        """Whether a length that another file states is this recording's neither with its gaps nor without."""
        return min(abs(stated_s - self.duration_s), abs(stated_s - self.stored_s)) > _DURATION_ROUNDING_S


@dataclass(frozen=True)
class Assumed:
    """What the user says of arrays and text, which may hold nothing but samples."""

    rate_hz: float | None = None
    channels: tuple[str, ...] | None = None
    """The name of each signal, in the file's order."""
    variable: str | None = None
    """The one that holds the samples, in a file with several."""


NOTHING_ASSUMED = Assumed()


class SignalFile(ABC):
    """An open recording. Errors say what is wrong with the file, and the caller puts its name in front."""

    header: Header
    path: Path
    """Set by `open_file`."""
    private_words: frozenset[str] = frozenset()
    """The names and codes in its patient fields, in lower case. They are masked wherever an annotation is shown."""

    @abstractmethod
    def read(self, signals: Sequence[int], span: int, start: int, stop: int) -> np.ndarray:
        """A new float32 array of signals x time: samples `start` to `stop` of one span, in the header's `units`.

        The signals share a rate. A sample that was lost is NaN.
        """

    @abstractmethod
    def annotations(self) -> list[Annotation]:
        """Timed as the header's `spans_s` are. It raises an error if they are lost, as with a missing marker file."""


def set_up_of(*statements: object) -> str:
    """The value of `Header.set_up`. Letter case and spaces do not count, and it is empty if nothing is stated."""
    texts = ["".join(str(statement).casefold().split()) for statement in statements if statement]
    return storage.digest(texts)[:8] if texts else ""


def check_limits(n_signals: int, duration_s: float) -> None:
    """Refuse an implausible header before any memory is allocated for what it claims."""
    if not 1 <= n_signals <= MAX_SIGNALS:
        raise EegbenchError(f"its header claims {n_signals} signals; from 1 to {MAX_SIGNALS} are supported")
    if not duration_s <= MAX_DURATION_S:
        days = duration_s / DAY_S
        raise EegbenchError(f"its header claims {days:.3g} days; the limit is {_MAX_DAYS}. Split the file")
