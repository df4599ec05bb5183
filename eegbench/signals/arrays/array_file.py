"""A recording from what an array file holds and what the user assumes."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from eegbench.errors import EegbenchError, FixedBySetting
from eegbench.signals.arrays import axes
from eegbench.signals.arrays.clocks import RATE_SETTING, Clock, breaks_of, clock_of, cut, settle_rate
from eegbench.signals.arrays.columns import (
    CHANNELS_SETTING,
    Columns,
    epoch_starts,
    names_cover_all,
    settle_labels,
    sort_columns,
)
from eegbench.signals.arrays.headings import Role, label_and_unit, role_of
from eegbench.signals.arrays.stored import Run, Stored, name_list
from eegbench.signals.header import MAX_SIGNALS, Annotation, Assumed, Header, SignalFile, check_limits

_BLOCK_SAMPLES = 2**15
_PROBED_SAMPLES = 4096
_MOST_ROUNDING = 0.01
"""The spacing of float32 at a signal's level, as a share of its usual step, above which that level is subtracted."""


class ArrayFile(SignalFile):
    """A recording whose samples are an array in memory, or mapped into it."""

    def __init__(self, stored: Stored, assumed: Assumed) -> None:
        self._remarks = list(stored.remarks)
        given = assumed.channels or ()
        with np.errstate(all="ignore"):  # any value may be infinite
            pieces = self._channels_first(stored, given, stored.rate_hz or assumed.rate_hz)
            names = stored.names
            if not names and names_cover_all(pieces[0], given):
                names, given = given, ()
            columns = self._sort_columns(pieces, names, stored)
            clocks = self._clocks(pieces[0].shape[1], columns)
            self._rows = columns.signals
            self._offsets = self._large_offsets(pieces[0])
        rate_hz = settle_rate(stored.rate_hz, assumed.rate_hz, clocks)
        headings = [names[row] if names else "" for row in self._rows]
        lacks_names = not any(headings) and len(given) != len(headings)
        if rate_hz is None or lacks_names:
            raise _request(rate_hz is None, lacks_names, len(headings), len(given), stored, clocks)
        labels, remarks = settle_labels(headings, given)
        missing = [0] * len(pieces)
        if len(pieces) == 1:
            cuts = dict.fromkeys([*stored.cuts, *epoch_starts(columns.runs)], 0.0)
            pieces, missing = cut(pieces[0], cuts | breaks_of(clocks, rate_hz))
        self._pieces = pieces
        spans_s = _spans(pieces, missing, stored.onsets_s, rate_hz)
        check_limits(len(labels), spans_s[-1][1])
        self._annotations = [*stored.annotations, *_marks(columns.runs, pieces, spans_s, rate_hz)]
        units = self._of_each_signal(stored.units)
        self.header = Header(
            labels=tuple(labels),
            rates_hz=(rate_hz,) * len(labels),
            units=tuple(label_and_unit(heading)[1] or unit for heading, unit in zip(headings, units, strict=True)),
            spans_s=spans_s,
            file_format=stored.file_format,
            references=self._of_each_signal(stored.references) if any(stored.references) else (),
            bad_signals=_places(stored.bad_names, headings, labels),
            other_signals=_places(stored.other_names, headings, labels),
            remarks=(*self._remarks, *remarks),
        )

    def read(self, signals: Sequence[int], span: int, start: int, stop: int) -> np.ndarray:
        """Signals x time: samples `start` to `stop` of one span. What is not a finite number is NaN."""
        part = self._pieces[span][:, start:stop]
        rows = [self._rows[signal] for signal in signals]
        offsets = self._offsets[list(signals), np.newaxis]
        out = np.empty((len(rows), part.shape[1]), np.float32)
        with np.errstate(all="ignore"):
            for at in range(0, part.shape[1], _BLOCK_SAMPLES):
                block = out[:, at : at + _BLOCK_SAMPLES]
                block[:] = part[rows, at : at + _BLOCK_SAMPLES] - offsets
                block[np.isinf(block)] = np.nan
        return out

    def annotations(self) -> list[Annotation]:
        """The events of a toolbox's structure, and the entries of marker columns."""
        return list(self._annotations)

    def _channels_first(self, stored: Stored, given: Sequence[str], rate_hz: float | None) -> list[np.ndarray]:
        pieces = stored.pieces
        if not all(piece.size for piece in pieces):
            raise EegbenchError("holds no samples")
        n_names = len(stored.names or given)
        arranged = None
        if pieces[0].ndim == 1:
            if stored.may_be_joined and n_names > 1 and len(pieces[0]) % n_names == 0:
                arranged = axes.split_joined(pieces[0], n_names, stored.is_channel_after_channel)
            elif len(stored.names) > 1:
                raise EegbenchError(f"names {n_names} channels, which its {len(pieces[0])} values do not divide into")
            pieces = [piece[np.newaxis] for piece in pieces]
        else:
            axis = axes.channel_axis(pieces, n_names) if stored.channel_axis is None else stored.channel_axis
            pieces = [np.moveaxis(piece, axis, 0) for piece in pieces]
        if len(pieces[0]) > MAX_SIGNALS:
            raise EegbenchError(f"holds {len(pieces[0])} signals; up to {MAX_SIGNALS} are supported")
        if pieces[0].ndim == 3:
            if not rate_hz and not stored.times:
                return [pieces[0][:, 0]]  # the rate is asked for first, since it may settle the axes
            arranged = axes.split_epochs(pieces[0], rate_hz, [len(series.values) for series in stored.times])
        if arranged:
            self._remarks.append(arranged.remark)
        return arranged.pieces if arranged else pieces

    def _sort_columns(self, pieces: list[np.ndarray], names: Sequence[str], stored: Stored) -> Columns:
        columns = sort_columns(pieces[0], names) if len(pieces) == 1 else Columns(list(range(len(pieces[0]))))
        if not columns.signals:
            raise EegbenchError("holds no signals, only times, counters and markers")
        columns.times += stored.times
        for name, runs in stored.runs.items():
            columns.runs[name] = sorted([*columns.runs.get(name, []), *runs])
        if columns.unread:
            self._remarks.append(f"has columns that are no signals and were not read: {name_list(columns.unread)}")
        if markers := [name for name in columns.runs if role_of(name) == Role.MARKER]:
            self._remarks.append(f"has columns that are read as annotations: {name_list(markers)}")
        if dividers := [name for name in columns.runs if role_of(name) != Role.MARKER]:
            self._remarks.append(f"has columns that only tell its parts apart: {name_list(dividers)}")
        return columns

    def _clocks(self, n_times: int, columns: Columns) -> list[Clock]:
        clocks = []
        for series in columns.times:
            if len(series.values) == n_times and (clock := clock_of(series)):
                clocks.append(clock)
                unevenly = "" if clock.is_even else "; its steps are uneven, and the samples are taken as evenly spaced"
                self._remarks.append(f"has a time or a counter in {series.name}, which is no signal{unevenly}")
            else:
                self._remarks.append(f"has {series.name}, which gives no usable times and was not read")
        return clocks

    def _large_offsets(self, piece: np.ndarray) -> np.ndarray:
        """For each signal, the level to subtract so that float32 keeps its detail. It is nearly always 0."""
        offsets = np.zeros(len(self._rows))
        if piece.dtype.itemsize <= 2 or piece.dtype == np.float32:
            return offsets
        for signal, row in enumerate(self._rows):
            probe = np.asarray(piece[row, :_PROBED_SAMPLES], np.float64)
            probe = probe[np.isfinite(probe)]
            steps = np.abs(np.diff(probe))
            if steps.any() and (probe.astype(np.float32) != probe).any():
                level = np.median(probe)
                if np.spacing(np.float32(abs(level))) > _MOST_ROUNDING * np.median(steps[steps > 0]):
                    offsets[signal] = level
        if n_shifted := np.count_nonzero(offsets):
            self._remarks.append(f"has {n_shifted} signals on a constant so large that it is subtracted")
        return offsets

    def _of_each_signal(self, values: Sequence[str]) -> tuple[str, ...]:
        if len(values) == 1:
            return (values[0],) * len(self._rows)
        return tuple(values[row] if len(values) > max(self._rows) else "" for row in self._rows)


def _request(
    lacks_rate: bool, lacks_names: bool, n_signals: int, n_given: int, stored: Stored, clocks: Sequence[Clock]
) -> FixedBySetting:
    """One error for all that the user has to supply."""
    faults = []
    remedies = {}
    if lacks_rate:
        timed = [clock for clock in clocks if clock.step != 1]
        hint = f" ({timed[0].name} rises by about {timed[0].step:.4g} a sample)" if timed else ""
        faults.append(f"states no sampling rate{hint}")
        remedies[RATE_SETTING] = f"the rate as in {RATE_SETTING}=250"
    if lacks_names:
        shape = stored.pieces[0].shape
        held = f"{n_signals} signals (an array of {axes.shape_text(shape)})"
        if len(shape) == 1:
            held = f"one series of {shape[0]} values"
        misfit = f", which the {n_given} assumed names do not fit" if n_given else ""
        faults.append(f"holds {held} without names{misfit}")
        remedies[CHANNELS_SETTING] = f"the name of each signal, in the file's order, as in {CHANNELS_SETTING}=[Fp1,Fp2]"
    remedy = f"give {' and '.join(remedies.values())}"
    if not any(stored.units) and not any(label_and_unit(name)[1] for name in stored.names):
        remedy += ". Its unit, which it does not state either, comes from preprocessing.assume_unit=uV (or mV, V)"
    return FixedBySetting(fault=", and ".join(faults), setting=next(iter(remedies)), remedy=remedy)


def _spans(
    pieces: list[np.ndarray], missing: list[int], onsets_s: Sequence[float], rate_hz: float
) -> tuple[tuple[float, float], ...]:
    lengths = [piece.shape[1] for piece in pieces]
    ends = accumulate(gap + length for gap, length in zip(missing, lengths, strict=True))
    firsts = [end - length for end, length in zip(ends, lengths, strict=True)]
    if len(onsets_s) > 1:
        firsts = [round(onset_s * rate_hz) for onset_s in onsets_s]
    return tuple((first / rate_hz, (first + n) / rate_hz) for first, n in zip(firsts, lengths, strict=True))


def _marks(
    runs: dict[str, list[Run]], pieces: list[np.ndarray], spans_s: Sequence[tuple[float, float]], rate_hz: float
) -> list[Annotation]:
    """An annotation for each run of one entry in a marker column. A number is named with its column, as `Marker 3`."""
    firsts = [0, *accumulate(piece.shape[1] for piece in pieces[:-1])]

    def time_s(sample: int) -> float:
        span = bisect_right(firsts, sample) - 1
        return spans_s[span][0] + (sample - firsts[span]) / rate_hz

    marks = []
    for name, entries in runs.items():
        if role_of(name) != Role.MARKER:
            continue
        for run in entries:
            if run.text not in ("0", "-0"):
                text = f"{name} {run.text}" if run.text.lstrip("-").replace(".", "").isdigit() else run.text
                onset_s = time_s(run.first)
                marks.append(Annotation(onset_s, time_s(run.end - 1) + 1 / rate_hz - onset_s, text))
    return sorted(marks)


def _places(names: Sequence[str], headings: Sequence[str], labels: Sequence[str]) -> tuple[int, ...]:
    return tuple(place for place, label in enumerate(labels) if label in names or headings[place] in names)
