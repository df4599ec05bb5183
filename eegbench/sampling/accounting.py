"""The account of a corpus: the files, channels, columns, annotations and seconds that are used and not, and why."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import pandas as pd

from eegbench.account import Entry
from eegbench.corpora.corpus import Corpus
from eegbench.sampling.screening import Screening
from eegbench.sheets import column_name
from eegbench.signals.header import Header
from eegbench.signals.recording import Sources
from eegbench.tasks.events.intervals import window_spans

_LEAST_S = 0.05
"""Less is the rounding of a resampled length."""


def account_of(corpus: Corpus, screening: Screening, in_folds: Collection[str] | None = None) -> pd.DataFrame:
    """A row for each `Entry`. It has the texts of annotations, which `without_annotation_texts` removes.

    Args:
        corpus: As its source has listed it.
        screening: Of that corpus.
        in_folds: The recordings that some fold uses. None stands for all.
    """
    names = screening.cohort.table.recording
    rows = np.flatnonzero(names.isin(in_folds)).tolist() if in_folds is not None else list(range(len(names)))
    entries = [
        *_files(corpus, screening, set(names[rows])),
        *_channels(screening, rows),
        *_columns(corpus),
        *_annotations(corpus, screening, rows),
        *_seconds(screening, rows),
    ]
    return pd.DataFrame(entries, columns=list(Entry._fields))


def without_annotation_texts(account: pd.DataFrame) -> pd.DataFrame:
    """For whatever is stored or logged: an annotation is free text, and may hold a name."""
    is_annotation = account.kind == "annotations"
    keys = ["kind", "is_used", "reason"]
    summed = account[is_annotation].groupby(keys, sort=False, as_index=False).amount.sum().assign(name="", detail="")
    return pd.concat([account[~is_annotation], summed], ignore_index=True)[account.columns]


def _files(corpus: Corpus, screening: Screening, used: Collection[str]) -> Iterator[Entry]:
    for name in screening.cohort.table.recording:
        yield Entry("files", name, name in used, "read as a recording" if name in used else "in no fold (see cv)")
    for name in screening.excluded:
        yield Entry("files", name, False, "fewer windows than windows.exclude_below")
    for fault in screening.faults:
        yield Entry("files", fault.recording, False, "cannot be used", detail=str(fault.cause))
    for problem in corpus.problems:  # the cause may quote an annotation
        yield Entry("files", problem.partition(": ")[0], False, "cannot be used")
    yield from (entry for entry in corpus.account if entry.kind == "files")


def _columns(corpus: Corpus) -> Iterator[Entry]:
    for entry in corpus.account:
        if entry.kind == "columns":
            is_confound = not entry.is_used and column_name(entry.name) in corpus.confounds
            yield entry._replace(is_used=True, reason="checked as a confound") if is_confound else entry


def _channels(screening: Screening, rows: list[int]) -> Iterator[Entry]:
    """Each counts once for every recording that has it."""
    n_files: Counter[tuple[Any, ...]] = Counter()
    by_layout: dict[object, list[tuple[str, bool, str]]] = {}
    recipe, table = screening.recipe, screening.cohort.table
    for row in rows:
        header, findings = screening.headers[row], screening.cohort.signals[row].findings
        replaced = {channel.name: channel for channel in findings.replaced}
        layout = recipe.montage(header), tuple(replaced)
        if layout not in by_layout:
            by_layout[layout] = list(
                _uses_of_signals(header, recipe.sources(header, table.unit[row]), recipe.channels, replaced)
            )
        n_files.update((findings.masked_labels.get(label, label), *use) for label, *use in by_layout[layout])
        for channel in replaced.values():
            detail = f"{channel.fault} in {table.recording[row]}"
            yield Entry("channels", channel.name, False, f"bad, and {channel.treatment}", detail=detail)
    yield from (Entry("channels", label, is_used, reason, count) for (label, is_used, reason), count in n_files.items())


def _uses_of_signals(
    header: Header, sources: Sources, channels: Collection[str], replaced: Collection[str]
) -> Iterator[tuple[str, bool, str]]:
    montage = sources.montage
    chosen = [montage.leads[signal] for signal in sources.factors if signal in montage.leads]
    for signal, label in enumerate(header.labels):
        lead = montage.leads.get(signal)
        is_read = signal in sources.factors
        if is_read and montage.name_of(signal) in replaced:
            continue  # it has an entry of its own
        if is_read and signal in montage.renamed:
            yield f"{label} as {montage.labels[signal]}", True, "renamed"
        elif is_read:
            yield label, True, "read"
        elif signal in montage.other_signals:
            yield label, False, "not EEG by its type"
        elif lead is None:
            yield label, False, "no 10-20 electrode by its label"
        elif lead in chosen:
            yield label, False, "repeats an earlier label"
        elif montage.is_one_electrode(signal) and montage.reference not in (None, lead.reference):
            yield label, False, "under another reference"
        else:
            yield label, False, "not among preprocessing.channels, or not common to all files"
    for name, pick in zip(sources.names, sources.picks, strict=True):
        if pick == (None, None):
            yield name, True, "the file's reference, as zeros"
    yield from ((name, True, "absent, and interpolated") for name in channels if name not in sources.names)


def _annotations(corpus: Corpus, screening: Screening, rows: list[int]) -> Iterator[Entry]:
    """The corpus has counted those that it searched for events, in all its files."""
    counts: Counter[tuple[str, str]] = Counter()
    for row in rows:
        for text, times, use in screening.cohort.signals[row].findings.annotations:
            counts[text, use] += times
    obeyed = {text for text, use in counts if use}
    of_corpus = [
        each for each in corpus.account if each.kind == "annotations" and (each.is_used or each.name not in obeyed)
    ]
    yield from of_corpus
    listed = {entry.name for entry in of_corpus}
    for (text, use), times in counts.most_common():
        if use or text not in listed:
            yield Entry("annotations", text, bool(use), use or "not asked for by dataset.annotations", times)


def _seconds(screening: Screening, rows: list[int]) -> Iterator[Entry]:
    cohort = screening.cohort
    window_s = cohort.shape.n_times / cohort.shape.rate_hz if rows else 0
    for row in rows:
        name, signal = cohort.table.recording[row], cohort.signals[row]
        prepared_s = signal.n_times / signal.rate_hz
        in_windows_s = float(np.diff(window_spans(cohort.windowing.place(signal)[1], window_s)).sum())
        yield Entry("seconds", name, True, "in windows", round(in_windows_s, 2))
        for reason, seconds in signal.findings.left_out_s.items():
            yield Entry("seconds", name, False, reason, round(seconds, 3))
        if (dropped_s := signal.findings.kept_s - prepared_s) >= _LEAST_S:
            yield Entry("seconds", name, False, "dropped by a step of the recipe", round(dropped_s, 2))
        if (remainders_s := prepared_s - in_windows_s) >= _LEAST_S:
            yield Entry("seconds", name, False, "remainders shorter than a window", round(remainders_s, 2))
