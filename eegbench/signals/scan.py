"""The headers of many files, remembered between runs."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from eegbench import storage
from eegbench.console import progress
from eegbench.errors import EegbenchError
from eegbench.signals.header import Header
from eegbench.signals.readers import open_file

_FORMAT = 1
_SHARED = ("labels", "rates_hz", "units")


def stamp(path: Path, header: Header) -> list[int]:
    """Changes whenever the file or one of its companions does."""
    try:
        states = [os.stat(file) for file in (path, *(path.parent / name for name in header.companions))]
    except OSError:
        return []
    return [number for state in states for number in (state.st_size, state.st_mtime_ns, state.st_ctime_ns)]


def scan(paths: Sequence[Path], cache: Path) -> list[Header | str]:
    """For each file its header, or what is wrong with it."""
    names = [os.path.abspath(path) for path in paths]
    index = cache / "headers" / f"{storage.digest([_FORMAT, names])}.json"
    known = _load(index)
    stale = [i for i, path in enumerate(paths) if i not in known or known[i][0] != stamp(path, known[i][1])]
    problems: dict[int, str] = {}
    with progress(f"Reading {len(stale)} headers", len(stale)) as advance:
        for i in stale:
            known.pop(i, None)
            try:
                header = open_file(paths[i]).header
                known[i] = (stamp(paths[i], header), header)
            except EegbenchError as error:
                problems[i] = str(error)
            advance(1)
    if len(stale) > len(problems):
        _save(index, known)
    return [problems[i] if i in problems else known[i][1] for i in range(len(paths))]


def _save(index: Path, known: dict[int, tuple[list[int], Header]]) -> None:
    """Thousands of files share a few channel layouts, so each layout is stored once."""
    layouts: dict[tuple[Any, ...], int] = {}
    rows = []
    for i, (state, header) in known.items():
        fields = dict(vars(header))
        layout = layouts.setdefault(tuple(fields.pop(name) for name in _SHARED), len(layouts))
        rows.append([i, state, layout, fields])
    storage.write_json(index, {"layouts": list(layouts), "rows": rows}, None)


def _load(index: Path) -> dict[int, tuple[list[int], Header]]:
    known = {}
    with suppress(EegbenchError):
        stored = storage.read_json(index)
        layouts = [dict(zip(_SHARED, map(tuple, layout), strict=True)) for layout in stored["layouts"]]
        for i, state, layout, fields in stored["rows"]:
            fields |= {"spans_s": tuple(map(tuple, fields["spans_s"])), "companions": tuple(fields["companions"])}
            known[i] = (state, Header(**layouts[layout], **fields))
    return known
