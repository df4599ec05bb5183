"""All of a run's result tables, as functions of its saved scores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from eegbench.evaluation import alike, worth
from eegbench.evaluation.verdict import Verdict
from eegbench.sampling.confounds import SET_UP, Confounds
from eegbench.sampling.split_cohort import SplitCohort
from eegbench.tasks.base import Task
from eegbench.tasks.checks import FitRow
from eegbench.tasks.decisions import Evaluation, Level, Rule, Scored
from eegbench.tasks.metrics import METRIC_COLUMNS, SMALLEST_GROUP

AGE_BANDS = {"age under 25": (0, 25), "age 25 to 59": (25, 60), "age 60 and over": (60, np.inf)}
_GROUPED_OTHERWISE = ["site", "sex", "channel layout", SET_UP]
"""The last two are known by a hash alone, which would tell a reader nothing."""
_MOST_CATEGORIES = 12
_DATE = r"\d{1,2}[-/.]\d{1,2}[-/.]\d{2}"
"""A group that is named so might tell a birthday."""


@dataclass(frozen=True)
class FoldScores:
    """What is stored of one fold."""

    recordings: pd.DataFrame
    """With `role`, `recording` and the task's score columns."""
    windows: pd.DataFrame | None
    """The same with `onset_s`, `label` and perhaps `anomaly`."""
    rule: Rule | None
    training_fit: FitRow | None = None
    """An ensemble's is that on validation recordings, where it is fitted. Format 1 has none."""

    def of_role(self, role: str) -> Scored:
        """The scores of the `validation` or the `test` recordings."""
        recordings = self.recordings[self.recordings.role == role].drop(columns="role")
        if self.windows is None:
            return Scored(recordings, None)
        return Scored(recordings, self.windows[self.windows.role == role].drop(columns="role"))


@dataclass(frozen=True)
class Results:
    """The files of a finished run."""

    tables: Mapping[str, pd.DataFrame]
    """By the name of the CSV file, without its suffix."""
    texts: Mapping[str, str]
    """By the file's path in the run's folder."""
    verdicts: Mapping[str, Verdict]
    """By test set."""


def decided(
    task: Task,
    recordings: pd.DataFrame,
    folds: Sequence[FoldScores],
    evaluation: Evaluation,
    window_s: float,
    role: str = "test",
) -> Scored:
    """The final decisions of one role over all folds, with the ids and labels that `recordings` has for them."""
    of_recordings, of_windows = [], []
    for number, fold in enumerate(folds):
        final = task.post_process(task.decide(fold.of_role(role), evaluation, fold.rule), evaluation, window_s)
        of_recordings.append(final.recordings.assign(fold=number))
        if final.windows is not None:
            of_windows.append(final.windows.assign(fold=number))
    ids = recordings[["recording", "subject", "test_set"]]
    predictions = pd.concat(of_recordings).merge(ids.assign(label=recordings.label), on="recording")
    columns = ["fold", "test_set", "recording", "subject", "label", *task.result_columns]
    return Scored(predictions[columns], pd.concat(of_windows).merge(ids, on="recording") if of_windows else None)


def evaluate(data: SplitCohort, folds: Sequence[FoldScores], evaluation: Evaluation) -> Results:
    """Predictions, metrics, groups, shortcuts, the verdicts, the fit, and whatever the task adds."""
    task, window_s, n_resamples = data.cohort.task, data.cohort.windowing.length_s, evaluation.n_resamples
    table = worth.with_test_set_names(data.cohort.table)
    tested = decided(task, table, folds, evaluation, window_s)
    table = table.set_index("recording")
    level = task.headline_level(evaluation, tested)
    metrics = [metrics_by_fold(task, tested.recordings, "recording", n_resamples)]
    if tested.windows is not None:
        metrics.append(metrics_by_fold(task, tested.windows, "window", n_resamples))
    further = task.further_results(tested, table, evaluation, window_s)
    shortcuts, verdicts = worth.of_results(data, tested, level, n_resamples)
    tables = {
        "predictions": tested.recordings,
        "metrics": pd.concat([*metrics, *further.metrics])[METRIC_COLUMNS],
        "groups": _groups(task, tested.at(level), data.confounds, n_resamples).assign(level=level),
        "shortcuts": shortcuts,
        "fit": _fit_table(task, tested.at(level), folds, level),
    }
    return Results({**tables, **further.tables}, further.texts, verdicts)


def metrics_by_fold(task: Task, scored: pd.DataFrame, level: Level, n_resamples: int) -> pd.DataFrame:
    """Rows of metrics.csv: of all folds pooled, with intervals, and of each fold."""
    tables = []
    for test_set, part in scored.groupby("test_set"):
        tables.append(task.measure(part, n_resamples).assign(test_set=test_set, fold="pooled"))
        tables += [task.measure(rows).assign(test_set=test_set, fold=fold) for fold, rows in part.groupby("fold")]
    return pd.concat(tables).assign(level=level)[METRIC_COLUMNS]


def _fit_table(task: Task, tested: pd.DataFrame, folds: Sequence[FoldScores], level: Level) -> pd.DataFrame:
    checks, rows = task.checks(), []
    for number, part in tested.groupby("fold"):
        fold = folds[number]
        if fold.training_fit:
            rows.append({"fold": number, "role": "train", "level": level, **fold.training_fit})
        for role, scored in checks.tested_roles(part, fold.rule).items():
            rows.append({"fold": number, "role": role, "level": level, **checks.fit_row(scored)})
    return pd.DataFrame(rows)


def _groups(task: Task, scored: pd.DataFrame, confounds: Confounds, n_resamples: int) -> pd.DataFrame:
    by_site, personal = _by_category(confounds.table.site), _personal_groups(confounds)
    tables = []
    for test_set, part in scored.groupby("test_set"):
        for name, is_member in (by_site | personal).items():
            rows = part[part.recording.map(is_member)]
            if rows.subject.nunique() >= (SMALLEST_GROUP if name in personal else 1):
                tables.append(task.measure(rows, n_resamples).assign(test_set=test_set, group=name))
    columns = ["test_set", "group", "metric", "value", "n", "ci_low", "ci_high", "note"]
    return pd.concat(tables)[columns] if tables else pd.DataFrame(columns=columns)


def _personal_groups(confounds: Confounds) -> dict[str, pd.Series]:
    table = confounds.table
    groups: dict[str, pd.Series] = {}
    if "age" not in confounds.from_patient_fields:
        groups |= {name: table.age.between(*band, inclusive="left") for name, band in AGE_BANDS.items()}
    if "sex" not in confounds.from_patient_fields:
        groups |= {"female": table.sex == "F", "male": table.sex == "M"}
    for _, confound in table.drop(columns=_GROUPED_OTHERWISE, errors="ignore").items():
        has_few_categories = not alike.is_number(confound) and confound.nunique() <= _MOST_CATEGORIES
        if has_few_categories and not confound.str.contains(_DATE).any():
            groups |= _by_category(confound)
    return groups


def _by_category(confound: pd.Series) -> dict[str, pd.Series]:
    """Who is in each known category, by names such as `site A`. Empty if there is only one."""
    categories = sorted(set(confound) - {""})
    return {f"{confound.name} {each}": confound == each for each in categories} if len(categories) > 1 else {}
