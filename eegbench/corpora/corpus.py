"""The table of recordings that every source returns."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from eegbench.construct import Text, call_with_settings, locate
from eegbench.errors import EegbenchError, listing, unknown
from eegbench.tasks.base import Task, refuse_rows
from eegbench.tasks.labelling import Classes, task_without_names

ROLES = ("train", "validation", "test")
_REQUIRED = ("recording", "subject", "path")
_TEXT = ("split", "test_set", "site", "sex", "order")
COLUMNS = (*_REQUIRED, "label", "events", *_TEXT, "age")


class Corpus:
    """Recordings, sorted by id, and the task that their labels pose.

    Args:
        rows: Each has `recording` (a unique id), `subject`, `path`, and either `label` or `events` (onset and end of
            each, in seconds). It may have `split` (train, validation or test), `test_set`, `site`, `age` (in years),
            `sex` (F or M) and `order` (text that sorts by date).
        notes: Sentences for the report.
        problems: One for each recording that was left out. They stop a run, unless it has `skip_bad_files`.
        task: What the labels mean, such as `tasks.MultiClass` or `tasks.Regression`. Without it they are 0 or 1, with
            1 the clinical positive, or they are events.

    Example:
        Corpus([{"recording": "a", "subject": "S1", "path": "a.edf", "label": 1}, ...])
    """

    def __init__(
        self,
        rows: Iterable[Mapping[str, Any]],
        notes: Sequence[str] = (),
        problems: Sequence[str] = (),
        task: Task | None = None,
    ) -> None:
        table = pd.DataFrame(list(rows))
        self.notes, self.problems = list(notes), list(problems)
        if table.empty:
            raise EegbenchError("\n".join(["The corpus has no usable recordings.", listing(self.problems)]).strip())
        if strangers := list(table.columns.difference(list(COLUMNS))):
            raise unknown("column of a corpus", strangers[0], COLUMNS)
        table = table.reindex(columns=list(COLUMNS))
        for name in (*_REQUIRED, *_TEXT):
            table[name] = table[name].astype(object).fillna("").astype(str)
        _check(table)
        self.task = task or task_without_names(table.events.notna().any())
        self.table = self.task.labelled(table).astype({"age": float}).sort_values("recording", ignore_index=True)


def _check(table: pd.DataFrame) -> None:
    refuse_rows(table, (table[list(_REQUIRED)] == "").any(axis=1), "have no recording id, subject or path")
    refuse_rows(table, ~table.split.isin(["", *ROLES]), "have a split other than train, validation or test")
    is_shared = table.recording.duplicated(keep=False)
    refuse_rows(table, is_shared, "share one id; is there a second copy of the corpus in its folder?")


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
    classes: Classes = None,
    target: Text | None = None,
) -> Corpus:
    """Several corpora of one task as one. Subject ids are shared, so a patient who is in two stays one subject.

    Args:
        parts: The settings of each corpus. Its name is its site, unless it has sites, and names its test set.
        cache: For the parts that read their files' headers.
        test_only: Of these parts only the test set is used, or every recording if they have no split.
        root: Only there for the parts' own settings to refer to.
        key: Where these settings lie, for messages.
        classes: Passed on to every part that has none of its own.
        target: Likewise.
    """
    shared = {name: value for name, value in {"classes": classes, "target": target}.items() if value is not None}
    if strangers := sorted(set(test_only) - set(parts)):
        raise unknown(f"part in {key}.test_only", strangers[0], parts)
    rows, notes, problems, failures = [], [], [], []
    task: Task | None = None
    for name, settings in parts.items():
        if settings is None:
            continue
        passed_on = {setting: value for setting, value in shared.items() if settings.get(setting) is None}
        try:
            part = index({**settings, **passed_on}, cache, f"{key}.parts.{name}")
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
        task = part.task if task is None else task.pooled_with(part.task)
    if failures:
        raise EegbenchError("\n\n".join(failures))
    return Corpus(rows, notes, problems, task)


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
    """The refusal of a missing corpus. `how` says where to get it, and `key` is that of its settings."""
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
