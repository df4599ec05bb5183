"""What an array file holds, before anything is assumed of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from eegbench.errors import in_words
from eegbench.signals.header import Annotation

MIN_SAMPLES = 100
"""An array with no axis as long as this is taken for a recording only if it is the file's one array."""
_MOST_NAMES = 20
_MOST_NAME_CHARACTERS = 40


class Run(NamedTuple):
    """Samples `first` up to `end`, which have the same entry in a column."""

    first: int
    end: int
    text: str


class Series(NamedTuple):
    """A named value for each sample, such as its time."""

    name: str
    values: np.ndarray


@dataclass
class Stored:
    """A file's samples and what it states of them. Whatever it does not state is empty."""

    pieces: list[np.ndarray]
    """One array of up to three axes in any order, or a matrix for each stretch."""
    file_format: str
    channel_axis: int | None = None
    names: Sequence[str] = ()
    """One for each place along the channel axis, which may include a time or a marker."""
    units: Sequence[str] = ()
    """One for all, or one for each name."""
    references: Sequence[str] = ()
    """One for all, or one for each name."""
    bad_names: Sequence[str] = ()
    other_names: Sequence[str] = ()
    """Of the signals whose stated type is not EEG."""
    rate_hz: float | None = None
    times: list[Series] = field(default_factory=list)
    """Those that are kept apart from the samples."""
    onsets_s: Sequence[float] = ()
    """Of each piece, where the pauses between them are known."""
    cuts: Sequence[int] = ()
    """The samples of a single piece before which something was left out."""
    runs: dict[str, list[Run]] = field(default_factory=dict)
    """The entries of the columns of text that mark events, epochs or people, by heading."""
    annotations: list[Annotation] = field(default_factory=list)
    may_be_joined: bool = False
    """Whether a single series of values may hold several channels."""
    is_channel_after_channel: bool = False
    """Whether the format lays down that order for joined channels."""
    remarks: list[str] = field(default_factory=list)


def name_list(names: Sequence[str]) -> str:
    """Names of variables or columns for a message, each once, cut short where there are many."""
    distinct = [name[:_MOST_NAME_CHARACTERS] for name in dict.fromkeys(names)]
    rest = [f"{len(distinct) - _MOST_NAMES} more"] if len(distinct) > _MOST_NAMES else []
    return in_words([*distinct[:_MOST_NAMES], *rest])
