"""From a corpus to a cohort, finding every bad file in one pass."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from eegbench import storage
from eegbench.errors import EegbenchError, FixedBySetting
from eegbench.sampling.cohort import Cohort, Shape
from eegbench.sampling.event_times import event_fault, event_warnings
from eegbench.sampling.windows import Windowing
from eegbench.signals.cache import Prepared, prepare
from eegbench.signals.findings import CROPPED
from eegbench.signals.header import Header
from eegbench.signals.kept_time import NOTHING_LEFT
from eegbench.signals.quality import amplitude_warnings
from eegbench.signals.recipe import Recipe
from eegbench.signals.recipe_notes import recipe_notes
from eegbench.signals.scan import scan
from eegbench.simulation.layouts import any_marked
from eegbench.tasks.base import Task
from eegbench.tasks.binary.task import BINARY
from eegbench.tasks.events.intervals import Events

_ROUNDING_S = 0.05
"""Resampling can make a stretch this much longer."""

Cause = str | EegbenchError


class FileFault(NamedTuple):
    """Why a file cannot be used."""

    path: Path
    cause: Cause
    recording: str = ""

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}"


class TooShort(FixedBySetting):
    """A recording that holds no window."""

    def __init__(self, longest_s: float, length_s: float, breaks: Sequence[str] = ()) -> None:
        unbroken = f" at most between its breaks ({', '.join(breaks)})" if breaks else ""
        fault = f"has {longest_s:g} s{unbroken}, less than windows.length_s={length_s:g}"
        super().__init__(fault, "windows.length_s", "choose a shorter window", message=fault)
        self.longest_s, self.args = longest_s, (longest_s, length_s, breaks)


@dataclass(frozen=True)
class Screening:
    """What came of checking and preparing a corpus's files."""

    cohort: Cohort
    """The recordings that passed; it may be empty."""
    recipe: Recipe
    faults: list[FileFault]
    own_doubts: list[list[str]]
    """For each of the cohort's recordings, what may be wrong with it, in words that follow its name."""
    excluded: list[str]
    """Recordings with fewer windows than `windows.exclude_below`, which is no fault."""
    simulated: bool
    headers: list[Header]
    """Of the cohort's recordings, in its order."""
    notes: list[str]
    """On the choice of channels, and on settings that do not do what they seem to."""

    @property
    def problems(self) -> list[str]:
        """The faults as text."""
        return list(map(str, self.faults))

    @property
    def references(self) -> list[str]:
        """Of each of the cohort's recordings, in words."""
        return [self.recipe.montage(header).reference_in_words for header in self.headers]

    @cached_property
    def doubts(self) -> list[list[str]]:
        """`own_doubts`, and those that come from setting a recording beside the others."""
        of_amplitudes = amplitude_warnings([signal.quality for signal in self.cohort.signals])
        return [own + odd for own, odd in zip(self.own_doubts, of_amplitudes, strict=True)]

    @property
    def warnings(self) -> list[str]:
        """The doubts, each with its recording's name."""
        return [
            f"{name} {text}" for name, own in zip(self.cohort.table.recording, self.doubts, strict=True) for text in own
        ]


def screen(
    table: pd.DataFrame, recipe: Recipe, windowing: Windowing, cache: Path, thorough: bool = True, task: Task = BINARY
) -> Screening:
    """Check and prepare the recordings. Unless `thorough`, a fault in any header saves the wait for the signals."""
    files = _Files(table, recipe, windowing, cache)
    chosen, kept = files.prepare(thorough)
    headers, names = [files.headers[row] for row in kept], table.recording.tolist()
    layouts = {labels: storage.digest(labels)[:8] for labels in {header.labels for header in headers}}
    admitted = table.iloc[list(kept)].reset_index(drop=True)
    admitted["duration_s"] = [header.duration_s for header in headers]
    admitted["layout"] = [layouts[header.labels] for header in headers]
    admitted["content"] = [entry.content for entry in kept.values()]
    rate_hz = next((entry.rate_hz for entry in kept.values()), 0.0)
    shape = Shape(tuple(chosen.channels), windowing.n_times(rate_hz), rate_hz)

    doubts = []
    for header, entry, events in zip(headers, kept.values(), admitted.events, strict=True):
        of_signal = [*entry.findings.warnings(), *entry.quality.warnings()]
        doubts.append([*header.remarks, *of_signal, *event_warnings(events, entry)])
    described = {names[row]: files.headers[row] for row in kept or files.headers}
    return Screening(
        Cohort(admitted, list(kept.values()), shape, windowing, task),
        chosen,
        faults=[FileFault(files.paths[row], files.faults[row], names[row]) for row in sorted(files.faults)],
        own_doubts=doubts,
        excluded=[names[row] for row in sorted(files.excluded)],
        simulated=any(header.simulated for header in files.headers.values()) or any_marked(files.paths),
        headers=headers,
        notes=recipe_notes(chosen, described, was_common=recipe.channels == "common"),
    )


class _Files:
    """A corpus's files by their rows, while those that cannot be used are sorted out."""

    def __init__(self, table: pd.DataFrame, recipe: Recipe, windowing: Windowing, cache: Path) -> None:
        self._recipe, self._windowing, self._cache, self._units = recipe, windowing, cache, table.unit.tolist()
        self.paths = [Path(path) for path in table.path]
        self.headers: dict[int, Header] = {}
        self.faults: dict[int, Cause] = {}
        self.excluded: set[int] = set()
        for row, (header, events) in enumerate(zip(scan(self.paths, cache, recipe.assumed), table.events, strict=True)):
            if isinstance(header, Header):
                self.headers[row] = header
                self._check_header(row, header, events)
            else:
                self.faults[row] = header

    def prepare(self, thorough: bool) -> tuple[Recipe, dict[int, Prepared]]:
        """The recipe with its channels named, and the usable files' entries.

        Common channels are those of the usable files, and are chosen again whenever a file drops out.
        """
        chosen = self._recipe
        kept: dict[int, Prepared] = {}
        while usable := self._usable():
            previous, chosen = chosen, self._recipe.for_files(list(usable.values()))
            if kept and chosen.channels == previous.channels:
                break
            self._check_sources(chosen, usable)
            kept = {}
            if self._usable().keys() == usable.keys():
                if self.faults and not thorough:
                    break
                kept = self._prepare_signals(chosen, usable)
        return chosen, {row: entry for row, entry in kept.items() if row in usable}

    def _usable(self) -> dict[int, Header]:
        return {row: each for row, each in self.headers.items() if row not in self.faults and row not in self.excluded}

    def _check_header(self, row: int, header: Header, events: Events | None) -> None:
        longest_s = max(end_s - start_s for start_s, end_s in header.spans_s)
        if fault := event_fault(events, header):
            self.faults[row] = fault
        elif longest_s + _ROUNDING_S < self._windowing.length_s:
            breaks = ["pauses, cuts or epochs"] if len(header.spans_s) > 1 else []
            self._leave_out_as_short(row, TooShort(longest_s, self._windowing.length_s, breaks))
        else:
            try:
                self._recipe.montage(header)
            except EegbenchError as error:
                self.faults[row] = error

    def _leave_out_as_short(self, row: int, fault: Cause) -> None:
        if self._windowing.exclude_below:
            self.excluded.add(row)
        else:
            self.faults[row] = fault

    def _check_sources(self, recipe: Recipe, headers: Mapping[int, Header]) -> None:
        by_layout: dict[object, EegbenchError | None] = {}
        for row, header in headers.items():
            layout = (recipe.montage(header), header.rates_hz, header.units, self._units[row])
            if layout not in by_layout:
                try:
                    recipe.sources(header, self._units[row])
                    by_layout[layout] = None
                except EegbenchError as error:
                    by_layout[layout] = error
            if fault := by_layout[layout]:
                self.faults[row] = fault

    def _prepare_signals(self, recipe: Recipe, headers: Mapping[int, Header]) -> dict[int, Prepared]:
        files = [(self.paths[row], header) for row, header in headers.items()]
        units = [self._units[row] for row in headers]
        entries = dict(zip(headers, prepare(files, recipe, self._cache, units), strict=True))
        rates = Counter(entry.rate_hz for entry in entries.values() if isinstance(entry, Prepared))
        rate_hz = rates.most_common(1)[0][0] if rates else 0.0
        kept = {}
        for row, entry in entries.items():
            if isinstance(entry, str):
                if entry.startswith(NOTHING_LEFT):
                    self._leave_out_as_short(row, entry)
                else:
                    self.faults[row] = entry
            elif len(self._windowing.place(entry)[0]) < max(self._windowing.exclude_below, 1):
                longest_s = max(end - first for first, end, _ in entry.stretches) / entry.rate_hz
                causes = [reason for reason in entry.findings.left_out_s if reason != CROPPED] or ["cuts"]
                breaks = causes if len(entry.stretches) > 1 else []
                self._leave_out_as_short(row, TooShort(longest_s, self._windowing.length_s, breaks))
            elif entry.rate_hz != rate_hz:
                others = f"most others at {rate_hz:g} Hz"
                self.faults[row] = f"is at {entry.rate_hz:g} Hz and {others}; the recipe must resample"
            else:
                kept[row] = entry
        return kept
