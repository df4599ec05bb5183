"""The headers of many files, remembered between runs."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from eegbench import storage
from eegbench.console import progress
from eegbench.errors import EegbenchError
from eegbench.signals.events_tsv import event_sidecars_of
from eegbench.signals.header import NOTHING_ASSUMED, Assumed, Header
from eegbench.signals.readers import open_file
from eegbench.signals.sidecars import sidecars_of

_FORMAT = 4
_MISSING = -1
_LAYOUT_FIELDS = ("labels", "rates_hz", "units", "stored_units", "references", "other_signals")


class _IndexEntry(NamedTuple):
    stamp: list[int]
    header: Header


def stamp(path: Path, header: Header) -> list[int]:
    """Sizes and times that change whenever the file, a companion or a sidecar changes, comes or goes."""
    numbers = []
    sidecars = [*sidecars_of(path), *event_sidecars_of(path)]
    for file in (path, *(path.parent / name for name in header.companions), *sidecars):
        try:
            state = os.stat(file)
            numbers += [state.st_size, state.st_mtime_ns, state.st_ctime_ns]
        except OSError:
            numbers.append(_MISSING)
    return numbers


def scan(paths: Sequence[Path], cache: Path, assumed: Assumed = NOTHING_ASSUMED) -> list[Header | EegbenchError]:
    """For each file its header, or what is wrong with it.

    Args:
        paths: The signal files. Only those that have changed since the same list was last scanned are opened.
        cache: The root of the cache.
        assumed: What the user says of arrays and text.
    """
    names = [os.path.abspath(path) for path in paths]
    index = cache / "headers" / f"{storage.digest([_FORMAT, names, vars(assumed)])}.json"
    known = _load_index(index)
    stale = [i for i, path in enumerate(paths) if i not in known or known[i].stamp != stamp(path, known[i].header)]
    problems: dict[int, EegbenchError] = {}
    with progress(f"Reading {len(stale)} headers", len(stale)) as advance:
        for i in stale:
            known.pop(i, None)
            try:
                header = open_file(paths[i], assumed).header
                known[i] = _IndexEntry(stamp(paths[i], header), header)
            except EegbenchError as error:
                problems[i] = error.with_traceback(None)
            advance(1)
    if len(stale) > len(problems):
        _save_index(index, known)
    return [problems[i] if i in problems else known[i].header for i in range(len(paths))]


def _save_index(index: Path, known: dict[int, _IndexEntry]) -> None:
    """Thousands of files share a few channel layouts, so each layout is stored once."""
    layouts: dict[tuple[Any, ...], int] = {}
    rows = []
    for i, entry in known.items():
        fields = dict(vars(entry.header))
        layout = tuple(fields.pop(name) for name in _LAYOUT_FIELDS)
        layout_number = layouts.setdefault(layout, len(layouts))
        rows.append([i, entry.stamp, layout_number, fields])
    storage.write_json(index, {"layouts": list(layouts), "rows": rows}, None)


def _load_index(index: Path) -> dict[int, _IndexEntry]:
    known = {}
    with suppress(EegbenchError):
        stored = storage.read_json(index)
        # JSON has turned every tuple into a list.
        layouts = [dict(zip(_LAYOUT_FIELDS, map(tuple, layout), strict=True)) for layout in stored["layouts"]]
        for i, file_stamp, layout_number, fields in stored["rows"]:
            fields["spans_s"] = tuple(map(tuple, fields["spans_s"]))
            fields |= {name: tuple(fields[name]) for name in ("companions", "bad_signals", "remarks")}
            known[i] = _IndexEntry(file_stamp, Header(**layouts[layout_number], **fields))
    return known
