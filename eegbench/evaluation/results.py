"""All of a run's result tables, as functions of its saved scores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from eegbench.evaluation import seizures, shortcuts
from eegbench.evaluation.decisions import Evaluation, Rule, decide
from eegbench.evaluation.fit import FIT_COLUMNS, fit_row
from eegbench.evaluation.metrics import measure
from eegbench.sampling.cohort import Cohort

AGE_BANDS = {"age under 25": (0, 25), "age 25 to 59": (25, 60), "age 60 and over": (60, np.inf)}
METRIC_COLUMNS = ["test_set", "level", "fold", "metric", "value", "n", "ci_low", "ci_high", "note"]
SMALLEST_GROUP = 3
"""A group of fewer subjects is not reported by age or sex: its result would tell theirs."""


@dataclass(frozen=True)
class FoldScores:
    """`recordings` has `role`, `recording` and `score`; `windows` adds `onset_s`, `label` and perhaps `anomaly`."""

    recordings: pd.DataFrame
    windows: pd.DataFrame | None
    rule: Rule
    training_fit: Mapping[str, float | None] | None = None
    """See `fit.fit_row`. An ensemble's is that on validation recordings, where it is fitted. Format 1 has none."""


@dataclass(frozen=True)
class Results:
    predictions: pd.DataFrame
    windows: pd.DataFrame | None
    metrics: pd.DataFrame
    groups: pd.DataFrame
    shortcuts: pd.DataFrame
    patients: pd.DataFrame | None
    fit: pd.DataFrame


def decided(
    recordings: pd.DataFrame,
    folds: Sequence[FoldScores],
    settings: Evaluation,
    window_s: float | None,
    role: str = "test",
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Recordings and windows of one role over all folds, with their ids, labels and decisions."""
    known, whole, parts = recordings[["recording", "subject", "test_set"]], [], []
    for number, fold in enumerate(folds):
        own = fold.recordings[fold.recordings.role == role].drop(columns="role")
        windows = None if fold.windows is None else fold.windows[fold.windows.role == role].drop(columns="role")
        own, windows = decide(settings, fold.rule, own, windows, window_s)
        whole.append(own.assign(fold=number))
        parts += [] if windows is None else [windows.assign(fold=number)]
    predictions = pd.concat(whole).merge(known.assign(label=recordings.label), on="recording")
    columns = ["fold", "test_set", "recording", "subject", "label", "score", "decision"]
    return predictions[columns], pd.concat(parts).merge(known, on="recording") if parts else None


def evaluate(cohort: Cohort, splits: pd.DataFrame, folds: Sequence[FoldScores], settings: Evaluation) -> Results:
    table = cohort.table.assign(test_set=cohort.table.test_set.replace("", "test"))
    window_s = cohort.windowing.length_s if cohort.has_events else None
    predictions, windows = decided(table, folds, settings, window_s)
    levels = {"recording": predictions} | ({} if windows is None else {"window": windows})
    level = headline_level(settings, cohort.has_events, windows is not None)
    metrics = [by_fold(scored, name, settings.n_resamples) for name, scored in levels.items()]
    patients = None
    if windows is not None and window_s is not None:
        patients = seizures.per_patient(windows, table.set_index("recording"), window_s)
        for test_set, part in patients.groupby("test_set"):
            metrics.append(seizures.averaged(part, settings.n_resamples).assign(test_set=test_set, fold="pooled"))
            metrics += [
                seizures.averaged(p, 0).assign(test_set=test_set, fold=fold) for fold, p in part.groupby("fold")
            ]
    counted = _with_counts(table, cohort, level).set_index("recording")
    rivals = shortcuts.shortcut_scores(counted, splits)
    compared = [
        shortcuts.compare(part, rivals, settings.n_resamples).assign(test_set=test_set, level=level)
        for test_set, part in levels[level].groupby("test_set")
    ]
    groups = _groups(levels[level], counted, settings.n_resamples).assign(level=level)
    fit = _fit_table(levels[level], folds, cohort.has_events).assign(level=level)[FIT_COLUMNS]
    return Results(predictions, windows, pd.concat(metrics)[METRIC_COLUMNS], groups, pd.concat(compared), patients, fit)


def headline_level(settings: Evaluation, has_events: bool, has_window_scores: bool) -> str:
    return "window" if has_window_scores and (has_events or settings.level == "window") else "recording"


def training_fit(
    sample: Cohort, recordings: pd.DataFrame, windows: pd.DataFrame | None, settings: Evaluation, rule: Rule
) -> dict[str, float | None]:
    """From the scores of training recordings. Windows are judged by the model alone, before any veto or merging."""
    recordings, windows = decide(settings, rule, recordings.assign(label=sample.table.label), windows, None)
    by_window = headline_level(settings, sample.has_events, windows is not None) == "window"
    scored = windows if by_window and windows is not None else recordings
    return fit_row(scored.assign(subject=scored.recording))


def _fit_table(tested: pd.DataFrame, folds: Sequence[FoldScores], has_events: bool) -> pd.DataFrame:
    rows = []
    for number, part in tested.groupby("fold"):
        fold = folds[number]
        if fold.training_fit:
            rows.append({"fold": number, "role": "train", **fold.training_fit})
        if has_events:  # the veto would make a flat output look like varied answers
            rows.append({"fold": number, "role": "detected", **fit_row(part)})
            part = part.assign(decision=(part.score >= fold.rule.threshold).astype(int))
        rows.append({"fold": number, "role": "test", **fit_row(part)})
    return pd.DataFrame(rows)


def by_fold(scored: pd.DataFrame, level: str, n_resamples: int) -> pd.DataFrame:
    """Metrics of all rows pooled, with intervals, and of each fold."""
    tables = []
    for test_set, part in scored.groupby("test_set"):
        tables.append(measure(part, n_resamples).assign(test_set=test_set, fold="pooled"))
        tables += [measure(rows).assign(test_set=test_set, fold=fold) for fold, rows in part.groupby("fold")]
    return pd.concat(tables).assign(level=level)[METRIC_COLUMNS]


def _with_counts(table: pd.DataFrame, cohort: Cohort, level: str) -> pd.DataFrame:
    if level == "recording":
        return table.assign(positives=table.label, negatives=1 - table.label)
    windows = cohort.windows()
    positives = np.bincount(windows.row, windows.label, len(table))
    return table.assign(positives=positives, negatives=np.bincount(windows.row, minlength=len(table)) - positives)


def _groups(scored: pd.DataFrame, table: pd.DataFrame, n_resamples: int) -> pd.DataFrame:
    sites = sorted(set(table.site) - {""})
    members = {f"site {site}": table.site == site for site in sites if len(sites) > 1}
    personal = {name: table.age.between(*band, inclusive="left") for name, band in AGE_BANDS.items()}
    personal |= {"female": table.sex == "F", "male": table.sex == "M"}
    tables = []
    for test_set, part in scored.groupby("test_set"):
        for name, inside in (members | personal).items():
            rows = part[part.recording.map(inside)]
            if rows.subject.nunique() >= (SMALLEST_GROUP if name in personal else 1):
                tables.append(measure(rows, n_resamples).assign(test_set=test_set, group=name))
    columns = ["test_set", "group", *METRIC_COLUMNS[3:]]
    return pd.concat(tables)[columns] if tables else pd.DataFrame(columns=columns)
