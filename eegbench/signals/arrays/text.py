"""Samples in a text file, with a column or a row for each channel."""

import re
from pathlib import Path

import numpy as np

from eegbench.errors import EegbenchError, FixedBySetting
from eegbench.signals.arrays.clocks import RATE_SETTING
from eegbench.signals.arrays.headings import Role, electrode_of, role_of
from eegbench.signals.arrays.stored import Series, Stored, name_list
from eegbench.signals.arrays.text_layout import Layout, find_layout
from eegbench.signals.arrays.text_table import TextTable, not_a_number, read_table
from eegbench.signals.dates import DAY_S
from eegbench.signals.header import MAX_SIGNALS, Assumed
from eegbench.signals.units import unit_name

_RATE = re.compile(
    r"(?<![a-z])(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|srate|sfreq|fs|sampling|time(?=:[0-9]+hz))"
    r"[ _]?(?:[(\[]?hz[)\]]?)?[\s\"]*[=:,;]?[\s\"]*([0-9]{1,9}(?:\.[0-9]+|,[0-9]+(?=\s*k?hz))?)\s*(khz|ms\b)?",
    re.IGNORECASE,
)
_UNIT = re.compile(r"\b(?:units?\s*[=:,;\t]|in )\s*([0-9]+(?:\.[0-9]+)?)?\s*(\w+)", re.IGNORECASE)
_FREQUENCY = re.compile(r"(?<![0-9.,-])([0-9]{2,6}(?:\.[0-9]+)?)\s*hz", re.IGNORECASE)
_OF_A_FILTER = re.compile(r"filter|pass|notch|mains|line|band|cut|\b[lh]pf?\b", re.IGNORECASE)
_LATEST_S = 1e12
_N_CHANNELS = re.compile(r"Number of channels\s*=\s*([0-9]{1,4})")
_OPENBCI_CHANNELS, _OPENBCI_ACCELERATIONS = (4, 8, 16), 3
_EVENTS_HEADING = "Elements"


def read_text_samples(path: Path, assumed: Assumed) -> Stored:
    """The recording in a text file."""
    layout = find_layout(path, len(assumed.channels or ()))
    table = read_table(path, layout)
    numbers = table.numbers()
    if not numbers.size:
        raise EegbenchError("holds no samples")
    is_wide = len(numbers) < table.width and not any(map(electrode_of, layout.headings[: 2 * MAX_SIGNALS]))
    stored = _from_rows(numbers, table) if is_wide else _from_columns(numbers, table, layout)
    stored.is_channel_after_channel = path.suffix.lower() == ".eea"
    stored.remarks[:0] = layout.remarks
    _read_titles(stored, layout, assumed)
    if n_unread := len(layout.titles) + table.n_skipped_lines:
        stored.remarks.append(f"has {n_unread} lines of comments or titles, of which only a rate or a unit is read")
    return stored


def _from_rows(numbers: np.ndarray, table: TextTable) -> Stored:
    """A row for each channel, which may start with its name."""
    has_names = len(table.row_names) == len(numbers) and any(table.row_names)
    for column, line in table.first_text_line.items():
        if column or not has_names:
            raise not_a_number(line, column)
    end = table.width - 1 if np.isnan(numbers[:, -1]).all() else table.width  # each line may end in a delimiter
    is_numbered = len(numbers) > 1 and table.headings[:1] == [""] and (numbers[:, 0] == range(len(numbers))).all()
    samples = numbers[:, int(has_names or is_numbered) : end]
    if len(samples) == 1 and not has_names:
        return Stored([samples[0]], "text", may_be_joined=True)
    stored = Stored([samples], "text", channel_axis=0, names=table.row_names if has_names else ())
    if any(table.headings):
        stored.remarks.append("has a row for each channel, and its header row was not read")
    return stored


def _from_columns(numbers: np.ndarray, table: TextTable, layout: Layout) -> Stored:
    """A column for each channel, below any header."""
    headings = list(layout.headings)
    is_empty = [bool(np.isnan(numbers[:, column]).all()) for column in range(table.width)]
    while len(headings) > table.width and not headings[-1]:
        headings.pop()
    if len(headings) == table.width + 1 and headings[-1].title() == _EVENTS_HEADING:  # only rows of events reach it
        headings.pop()
    if len(headings) == table.width - 1:  # either each line ends in a delimiter, or R left out the index's heading
        headings = [*headings, ""] if is_empty[-1] and table.width - 1 not in table.first_text_line else ["", *headings]
    if headings and len(headings) != table.width:
        raise EegbenchError(f"has {len(headings)} headings above {table.width} columns. Give each column one heading")
    headings = headings or _openbci_headings(layout, table.width)
    stored = Stored([], "text", channel_axis=0)
    if table.events:
        stored.runs[_EVENTS_HEADING] = table.events
    kept, unread = [], []
    for column, heading in enumerate(headings):
        shown = heading or f"column {column + 1}"
        is_signal = role_of(heading) == Role.SIGNAL
        if column in table.first_text_line and is_signal and (electrode_of(heading) or not is_empty[column]):
            raise not_a_number(table.first_text_line[column], column)
        if column in table.runs:
            stored.runs[heading] = table.runs[column]
        if column in table.clock_columns:
            stored.times.append(Series(f"time (s) of {shown}", _past_midnight(numbers[:, column])))
        elif not is_empty[column] or (
            is_signal and column not in table.first_text_line and _is_inner(headings, column)
        ):
            kept.append(column)
        elif heading not in stored.runs and (heading or column in table.first_text_line):
            unread.append(shown)
    stored.cuts = [row for row in table.cuts if 0 < row < len(numbers)]
    if not kept:
        raise EegbenchError("holds no columns of numbers")
    is_range = kept == list(range(kept[0], kept[-1] + 1))
    samples = (numbers[:, kept[0] : kept[-1] + 1] if is_range else numbers[:, kept]).T
    stored.names = [headings[column] for column in kept] if any(headings) else ()
    stored.may_be_joined = table.width == 1 and not stored.names
    stored.pieces = [samples[0] if stored.may_be_joined else samples]
    if unread:
        stored.remarks.append(f"has columns without numbers, which were not read: {name_list(unread)}")
    return stored


def _is_inner(headings: list[str], column: int) -> bool:
    """Whether an empty column stands for a lost channel, and not for a delimiter at either end of each line."""
    return bool(headings[column]) or (not any(headings) and 0 < column < len(headings) - 1)


def _openbci_headings(layout: Layout, width: int) -> list[str]:
    """OpenBCI's older files have no header row: a counter, the stated number of channels, and further sensors."""
    titles = "\n".join(layout.titles)
    n_channels = 0
    if stated := _N_CHANNELS.search(titles):
        n_channels = int(stated[1])
    elif "Accel Data" in titles:  # the oldest state no number
        n_left = width - 1 - _OPENBCI_ACCELERATIONS - ("Last Column = Timestamp" in titles)
        n_channels = n_left if n_left in _OPENBCI_CHANNELS else 0
    if "OpenBCI" not in titles or not 0 < n_channels < width:
        return [""] * width
    return ["Sample Index", *[""] * n_channels, *["Other"] * (width - 1 - n_channels)]


def _past_midnight(times_s: np.ndarray) -> np.ndarray:
    times_s = np.where(np.abs(times_s) < _LATEST_S, times_s, np.nan)
    return times_s + DAY_S * np.cumsum(np.diff(times_s, prepend=times_s[0]) < -DAY_S / 2)


def _rate_in(titles: str, assumed: Assumed) -> float | None:
    """A further frequency that is no filter's may be the true rate, as in `downsampled to 256 Hz`."""
    rates = {
        float(number.replace(",", ".")) * (1000 if unit else 1)
        for number, unit in _RATE.findall(titles)
        if unit.lower() != "ms"
    }
    if rates:
        clauses = [clause for clause in re.split(r"[\n;]|, ", titles) if not _OF_A_FILTER.search(clause)]
        rates |= {float(number) for clause in clauses for number in _FREQUENCY.findall(clause)}
    if len(rates) <= 1:
        return next(iter(rates), None)
    if assumed.rate_hz not in rates:
        raise FixedBySetting(
            fault=f"states different rates above its samples: {' and '.join(f'{rate:g}' for rate in sorted(rates))} Hz",
            setting=RATE_SETTING,
            remedy=f"say which is that of its EEG with {RATE_SETTING}=HZ",
        )
    return assumed.rate_hz


def _read_titles(stored: Stored, layout: Layout, assumed: Assumed) -> None:
    text = "\n".join([*layout.titles, *layout.headings[:1]])
    stored.rate_hz = _rate_in(text, assumed)
    if len(units := {multiple + unit_name(word) for multiple, word in _UNIT.findall(text) if unit_name(word)}) == 1:
        stored.units = list(units)
