"""From a corpus to a cohort, finding every bad file in one pass."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from eegbench import storage
from eegbench.errors import EegbenchError
from eegbench.sampling.cohort import Cohort, Shape
from eegbench.sampling.windows import Windowing
from eegbench.signals.cache import Prepared, prepare
from eegbench.signals.header import Header
from eegbench.signals.recipe import NOTHING_LEFT, Recipe
from eegbench.signals.scan import scan
from eegbench.simulation.layouts import any_marked
from eegbench.tasks.base import Task
from eegbench.tasks.binary.task import BINARY

_EVENT_SLACK_S = 1.0  # lists give whole seconds


class FileFault(NamedTuple):
    """Why a file cannot be used."""

    path: Path
    cause: str | EegbenchError

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}"


@dataclass(frozen=True)
class Screening:
    """What came of checking and preparing a corpus's files."""

    cohort: Cohort
    """The recordings that passed; it may be empty."""
    recipe: Recipe
    faults: list[FileFault]
    warnings: list[str]
    excluded: list[str]
    """Recordings with fewer windows than `windows.exclude_below`, which is no fault."""
    simulated: bool
    headers: list[Header]
    """Of the cohort's recordings, in its order."""

    @property
    def problems(self) -> list[str]:
        """The faults as text."""
        return list(map(str, self.faults))


def screen(
    table: pd.DataFrame, recipe: Recipe, windowing: Windowing, cache: Path, thorough: bool = True, task: Task = BINARY
) -> Screening:
    """Check and prepare the recordings. Unless `thorough`, a fault in any header saves the wait for the signals."""
    paths, names = [Path(path) for path in table.path], table.recording.tolist()
    scanned = scan(paths, cache)
    faults: dict[int, str | EegbenchError] = {row: text for row, text in enumerate(scanned) if isinstance(text, str)}
    headers = {row: header for row, header in enumerate(scanned) if isinstance(header, Header)}
    if headers:
        recipe = recipe.for_files(list(headers.values()))
    faults |= _header_faults(headers, table.events.tolist(), recipe)
    rows = [row for row in headers if row not in faults and (thorough or not faults)]
    entries = dict(zip(rows, prepare([(paths[row], headers[row]) for row in rows], recipe, cache), strict=True))
    rates = Counter(entry.rate_hz for entry in entries.values() if isinstance(entry, Prepared))
    rate_hz = rates.most_common(1)[0][0] if rates else 0.0
    kept, excluded = {}, []
    for row, entry in entries.items():
        count = len(windowing.place(entry)[0]) if isinstance(entry, Prepared) else 0
        if count < windowing.exclude_below and (isinstance(entry, Prepared) or entry.startswith(NOTHING_LEFT)):
            excluded.append(names[row])
        elif isinstance(entry, str):
            faults[row] = entry
        elif entry.rate_hz != rate_hz:
            faults[row] = f"is at {entry.rate_hz:g} Hz and most others at {rate_hz:g} Hz; the recipe must resample"
        elif not count:
            longest_s = max(end - first for first, end, _ in entry.stretches) / rate_hz
            faults[row] = f"has {longest_s:g} s after preprocessing, less than windows.length_s={windowing.length_s:g}"
        else:
            kept[row] = entry
    layouts = {labels: storage.digest(labels)[:8] for labels in {headers[row].labels for row in kept}}
    admitted = table.iloc[list(kept)].reset_index(drop=True)
    admitted["duration_s"] = [headers[row].duration_s for row in kept]
    admitted["layout"] = [layouts[headers[row].labels] for row in kept]
    admitted["content"] = [entry.content for entry in kept.values()]
    shape = Shape(tuple(recipe.channels), windowing.n_times(rate_hz), rate_hz)
    return Screening(
        Cohort(admitted, list(kept.values()), shape, windowing, task),
        recipe,
        faults=[FileFault(paths[row], faults[row]) for row in sorted(faults)],
        warnings=[f"{names[row]} {warning}" for row, entry in kept.items() for warning in entry.quality.warnings()],
        excluded=excluded,
        simulated=any(header.simulated for header in headers.values()) or any_marked(paths),
        headers=[headers[row] for row in kept],
    )


def _header_faults(
    headers: dict[int, Header], events: Sequence[Sequence[tuple[float, float]] | None], recipe: Recipe
) -> dict[int, str | EegbenchError]:
    faults: dict[int, str | EegbenchError] = {}
    by_layout: dict[object, str | EegbenchError] = {}
    for row, header in headers.items():
        if (layout := (header.labels, header.rates_hz, header.units)) not in by_layout:
            try:
                recipe.sources(header)
                by_layout[layout] = ""
            except EegbenchError as error:
                by_layout[layout] = error
        for onset_s, end_s in events[row] or ():
            if not 0 <= onset_s < min(end_s, header.duration_s) or end_s > header.duration_s + _EVENT_SLACK_S:
                faults[row] = f"lasts {header.duration_s:g} s, and has an event from {onset_s:g} to {end_s:g} s"
        if by_layout[layout]:
            faults[row] = by_layout[layout]
    return faults
