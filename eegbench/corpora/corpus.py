"""The table of recordings that every source returns."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from eegbench.construct import call_with_settings, locate
from eegbench.errors import EegbenchError, listing, unknown

ROLES = ("train", "validation", "test")
_REQUIRED = ("recording", "subject", "path")
_TEXT = ("split", "test_set", "site", "sex", "order")
COLUMNS = (*_REQUIRED, "label", "events", *_TEXT, "age")

Events = tuple[tuple[float, float], ...]


class Corpus:
    """Recordings, sorted by id.

    Each row has `recording` (a unique id), `subject`, `path`, and either `label` (0 or 1) or `events`
    (onset and end of each, in seconds). It may have `split` (train, validation or test), `test_set`,
    `site`, `age`, `sex` (F or M) and `order` (text that sorts by date).
    `notes` reach the report. `problems` describe recordings that were left out, and stop a run.
    """

    def __init__(
        self, rows: Iterable[Mapping[str, Any]], notes: Sequence[str] = (), problems: Sequence[str] = ()
    ) -> None:
        table = pd.DataFrame(list(rows))
        self.notes, self.problems = list(notes), list(problems)
        if table.empty:
            raise EegbenchError("\n".join(["The corpus has no usable recordings.", listing(self.problems)]).strip())
        for name in table.columns.difference(list(COLUMNS)):
            raise unknown("column of a corpus", name, COLUMNS)
        table = table.reindex(columns=list(COLUMNS))
        for name in (*_REQUIRED, *_TEXT):
            table[name] = table[name].astype(object).fillna("").astype(str)
        timed = table.events.notna()
        if timed.any() and not timed.all():
            raise EegbenchError("Recordings labelled by events cannot be pooled with recordings labelled as a whole.")
        table["events"] = [_merged(events) for events in table.events] if timed.all() else None
        if timed.all():
            table["label"] = [int(bool(events)) for events in table.events]
        _check(table)
        table = table.astype({"label": int, "age": float})
        self.table = table.sort_values("recording", ignore_index=True)


def _merged(events: Iterable[Sequence[float]]) -> Events:
    merged: list[tuple[float, float]] = []
    for onset, end in sorted((float(onset), float(end)) for onset, end in events):
        if merged and onset < merged[-1][1] and onset < end:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((onset, end))
    return tuple(merged)


def _check(table: pd.DataFrame) -> None:
    faults = {
        "have no recording id, subject or path": (table[list(_REQUIRED)] == "").any(axis=1),
        "have a label other than 0 or 1": ~table.label.isin([0, 1]),
        "have a split other than train, validation or test": ~table.split.isin(["", *ROLES]),
        "share one id; is there a second copy of the corpus in its folder?": table.recording.duplicated(keep=False),
    }
    for fault, rows in faults.items():
        if rows.any():
            raise EegbenchError(f"These recordings {fault}\n{listing(sorted(table.path[rows]))}")


def index(settings: Mapping[str, Any], cache: Path, key: str = "dataset") -> Corpus:
    """The corpus that `settings` describe."""
    corpus = call_with_settings(locate(settings, key), settings, key, cache=cache, key=key)
    if not isinstance(corpus, Corpus):
        raise EegbenchError(f"{key}._target_ must return an eegbench.corpora.Corpus.")
    return corpus


def pool(
    parts: Mapping[str, Mapping[str, Any] | None],
    cache: Path,
    test_only: Sequence[str] = (),
    root: Path | None = None,
    key: str = "dataset",
) -> Corpus:
    """Several corpora as one. A part's name is its site, unless it has sites, and names its test set.

    Of the parts in `test_only`, only the test set is used, or every recording if they have no split.
    `root` is only there for the parts' own settings to refer to.
    Subject ids are shared between parts, so that a patient who is in two of them stays one subject.
    """
    rows, notes, problems, failures = [], [], [], []
    for name in set(test_only) - set(parts):
        raise unknown(f"part in {key}.test_only", name, parts)
    for name, settings in parts.items():
        if settings is None:
            continue
        try:
            part = index(settings, cache, f"{key}.parts.{name}")
        except EegbenchError as error:
            failures.append(str(error))
            continue
        table = part.table
        if name in test_only:
            table = table[table.split.isin(["test", ""])].assign(split="test")
        table = table.assign(
            recording=f"{name}/" + table.recording,
            site=table.site.replace("", name),
            test_set=table.test_set.replace("", name).where(table.split == "test", ""),
        )
        rows += table.to_dict("records")
        notes += part.notes
        problems += part.problems
    if failures:
        raise EegbenchError("\n\n".join(failures))
    return Corpus(rows, notes, problems)


def files_under(root: Path, suffixes: tuple[str, ...]) -> Iterator[Path]:
    """Files in sorted order, dangling links included, without hidden files and BIDS' copies of the data."""
    seen = set()
    for folder, folders, names in os.walk(root, followlinks=True):
        if (real := os.path.realpath(folder)) in seen:
            folders.clear()
            continue
        seen.add(real)
        names += [name for name in folders if name.lower().endswith(suffixes)]  # some formats are folders
        folders[:] = sorted(
            name for name in folders if name[0] != "." and name not in ("derivatives", "sourcedata", *names)
        )
        yield from (Path(folder, name) for name in sorted(names) if name[0] != "." and name.lower().endswith(suffixes))


def not_found(name: str, root: Path, key: str, how: str) -> EegbenchError:
    return EegbenchError(
        f"{name} was not found in {root}.\n{how}\n"
        f"Put it in that folder, or point to it with {key}.root=DIR.\n"
        "To try the experiment on a tiny simulated corpus instead, add debug=smoke."
    )


def count_note(name: str, found: int, published: int, what: str = "recordings") -> list[str]:
    """A partial download looks like a whole corpus, except by its count."""
    if found == published:
        return []
    return [f"{name}: found {found:,} {what} where the published corpus has {published:,}."]
