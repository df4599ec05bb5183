"""What a score is worth: the model beside chance, and beside what needs no EEG at all."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from eegbench.tasks.base import Task
from eegbench.tasks.metrics import confidence_interval, resampled, subject_numbers

SHORTCUTS = {"site": "site", "age": "age", "sex": "sex", "duration_s": "recording length", "layout": "channel layout"}
"""The name of each rival, by the column of the cohort's table that it predicts from."""
MODEL = "model"
"""The first predictor of shortcuts.csv. Chance is the second."""

_LEAST_RESAMPLES = 200


def rival_scores(
    task: Task, table: pd.DataFrame, summary: pd.DataFrame, splits: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """By rival, its scores of each fold's test recordings, fitted on the fold's other recordings.

    Args:
        task: The cohort's.
        table: The cohort's table, indexed by recording. A property that is the same everywhere is left out.
        summary: `Checks.label_summary`, with the same index.
        splits: The run's.

    Returns:
        Tables with `fold`, `recording` and the task's score columns.
    """
    checks = task.checks()
    varying = [name for name in SHORTCUTS if checks.is_shortcut(name) and table[name].replace("", np.nan).nunique() > 1]
    parts: dict[str, list[pd.DataFrame]] = {}
    for fold, roles in splits.groupby("fold"):
        trained, tested = roles.recording[roles.role != "test"], roles.recording[roles.role == "test"]
        if tested.empty:
            continue
        labels = summary.loc[trained]
        scores = {checks.chance_name: checks.chance_scores(labels, len(tested))}
        for name in varying:
            scores[SHORTCUTS[name]] = checks.shortcut_scores(table[name][trained], labels, table[name][tested])
        for rival, own in scores.items():
            parts.setdefault(rival, []).append(task.score_table(own).assign(fold=fold, recording=tested.to_numpy()))
    return {rival: pd.concat(tables) for rival, tables in parts.items()}


def compare(task: Task, scored: pd.DataFrame, rivals: Mapping[str, pd.DataFrame], n_resamples: int) -> pd.DataFrame:
    """One test set's rows of shortcuts.csv: the model and each rival, with the model's lead in the main metric."""
    checks, main = task.checks(), task.main_metric
    predictors = {MODEL: scored}
    for name, scores in rivals.items():
        of_each_example = scored[["fold", "recording"]].merge(scores, how="left")
        predictors[name] = checks.rival(scored, task.scores_in(of_each_example))
    values = pd.DataFrame([task.measure(each).set_index("metric").value for each in predictors.values()])
    table = pd.DataFrame(
        {"predictor": list(predictors), **{name: values[name].to_numpy() for name in checks.rival_metrics}}
    )
    subjects, n_resamples = subject_numbers(scored), max(n_resamples, _LEAST_RESAMPLES)
    functions = [task.metric_function(each, subjects) for each in predictors.values()]
    draws = np.column_stack([resampled(function, subjects.max() + 1, n_resamples)[main] for function in functions])
    table[["ci_low", "ci_high"]] = confidence_interval(draws).T
    rows = [table.loc[[row]].assign(metric=main) for row in table.index]
    table = pd.concat(map(task.with_honest_intervals, rows, predictors.values())).drop(columns="metric")
    table[["lead_low", "lead_high"]] = confidence_interval(task.metric(main).sign * (draws[:, :1] - draws)).T
    table["beaten"] = (table.lead_low > 0) & checks.has_enough_evidence(scored, table.ci_low[0])
    return checks.tidied(table)


def verdict(task: Task, comparison: pd.DataFrame) -> str:
    """From one test set's rows of shortcuts.csv, a sentence unless the model clearly beats every rival."""
    checks, main, metric = task.checks(), task.main_metric, task.metric(task.main_metric)
    model, rivals = comparison.iloc[0], comparison.iloc[1:]
    if np.isnan(model[main]):
        return checks.why_incomparable()
    close = rivals[~rivals.beaten].sort_values(main, ascending=metric.lower_is_better)
    names = []
    for name, value in zip(close.predictor, close[main], strict=True):
        phrase = checks.chance_in_a_sentence if name == checks.chance_name else f"{name} alone"
        names.append(f"{phrase} ({metric.with_unit(value)})")
    if not names:
        return ""
    listed = names[0] if len(names) == 1 else f"{', '.join(names[:-1])} or {names[-1]}"
    return f"The model's {metric.title_in_a_sentence} ({metric.with_unit(model[main])}) does not clearly beat {listed}."
