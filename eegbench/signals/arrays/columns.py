"""The signals of a matrix, told from its times, counters and markers, and their names."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from eegbench.errors import EegbenchError, FixedBySetting
from eegbench.signals.arrays.clocks import rises_steadily
from eegbench.signals.arrays.headings import Role, electrode_of, label_and_unit, role_of
from eegbench.signals.arrays.stored import Run, Series, name_list

CHANNELS_SETTING = "preprocessing.assume_channels"
MAX_RUNS = 100_000
_EDGE_COLUMNS = 2
"""A time or a counter without a telling name is looked for among so many first and last columns."""


@dataclass
class Columns:
    """The rows of a matrix of columns x time, by what they hold."""

    signals: list[int] = field(default_factory=list)
    times: list[Series] = field(default_factory=list)
    runs: dict[str, list[Run]] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)


def sort_columns(matrix: np.ndarray, names: Sequence[str]) -> Columns:
    """Tell the signals from the rest, by `names`, which may be empty, and by their values."""
    names = names or [""] * len(matrix)
    edges = {*range(len(matrix))[:_EDGE_COLUMNS], *range(len(matrix))[-_EDGE_COLUMNS:]}
    doubtful = {row for row in edges if role_of(names[row]) == Role.SIGNAL and not electrode_of(names[row])}
    rising = {row for row in doubtful if rises_steadily(matrix[row])}
    if rising == edges:
        rising = set()
    columns = Columns()
    for row, name in enumerate(names):
        role = role_of(name)
        shown = name or f"column {row + 1}"
        if row in rising or role in (Role.TIME, Role.COUNTER):
            columns.times.append(Series(shown, matrix[row]))
        elif role == Role.SIGNAL:
            columns.signals.append(row)
        elif role != Role.AUXILIARY and (runs := _runs_of(matrix[row])) is not None:
            columns.runs[name] = sorted([*columns.runs.get(name, []), *runs])
        else:
            columns.unread.append(shown)
    return columns


def names_cover_all(matrix: np.ndarray, assumed: Sequence[str]) -> bool:
    """Whether the user named every column of a matrix without names, and called no time or counter an electrode."""
    if len(assumed) != len(matrix):
        return False
    return not any(electrode_of(assumed[row]) for row in {*range(len(matrix))} - {*sort_columns(matrix, ()).signals})


def settle_labels(stated: Sequence[str], assumed: Sequence[str]) -> tuple[list[str], list[str]]:
    """The label of each signal, and remarks. The user's names replace only such as `ch1`, which name no electrode."""
    labels = [label_and_unit(name)[0] for name in stated]
    if not assumed or _spelling(labels) == _spelling(assumed):
        return [label or f"column {place + 1}" for place, label in enumerate(labels)], []
    if not any(map(electrode_of, labels)) and len(labels) == len(assumed):
        replaced = [label for label in labels if label]
        return list(assumed), [f"has its names {name_list(replaced)} replaced by the assumed ones"] if replaced else []
    raise FixedBySetting(
        fault=f"names its {len(labels)} signals {name_list(labels)}, but {len(assumed)} other names, or these in "
        "another order, are assumed",
        setting=CHANNELS_SETTING,
        remedy=f"correct or remove {CHANNELS_SETTING}",
    )


def epoch_starts(runs: dict[str, list[Run]]) -> list[int]:
    """The samples at which a column such as `epoch` changes. A file in which `subject` changes is refused."""
    for name, entries in runs.items():
        if role_of(name) == Role.PERSON and (n_people := len({run.text for run in entries})) > 1:
            raise EegbenchError(f"holds {n_people} people, by its column {name}. Save a file for each")
    epochs = [entries for name, entries in runs.items() if role_of(name) == Role.EPOCH]
    return [run.first for entries in epochs for before, run in pairwise(entries) if run.text != before.text]


def _spelling(labels: Sequence[str]) -> list[str]:
    return [electrode_of(label) or label.strip().upper() for label in labels]


def _runs_of(values: np.ndarray) -> list[Run] | None:
    """None if they are too many to be marks."""
    changes = np.flatnonzero((values[1:] != values[:-1]) & ~(np.isnan(values[1:]) & np.isnan(values[:-1]))) + 1
    if len(changes) > MAX_RUNS:
        return None
    edges = [0, *changes.tolist(), len(values)]
    return [Run(first, end, f"{values[first]:.15g}") for first, end in pairwise(edges) if not np.isnan(values[first])]
