"""The labels and the p-value of a permutation test of the whole pipeline (Ojala and Garriga 2010)."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from eegbench.errors import EegbenchError
from eegbench.evaluation.conditional_test import AmongSubjects
from eegbench.evaluation.shortcuts import usable_confounds
from eegbench.tasks.base import Task
from eegbench.tasks.decisions import Evaluation, Scored
from eegbench.tasks.metrics import subject_numbers
from eegbench.tasks.permuting import Exchange
from eegbench.tasks.resampling import plain_values

_TRIES_TO_CHANGE_A_LABEL = 20
_ROUNDING = 1e-12


def permuted_table(
    task: Task, table: pd.DataFrame, confounds: pd.DataFrame | None, rng: np.random.Generator
) -> pd.DataFrame:
    """A cohort's table in which subjects of one split, who are alike in any `confounds`, have swapped labels."""
    conditions = table[["split", "test_set"]].rename(columns="the corpus's {}".format)
    if confounds is not None:
        conditions = conditions.join(usable_confounds(task, confounds.loc[table.recording]).set_axis(table.index))
    labels = task.checks().label_codes(table.label.to_numpy())
    among = AmongSubjects(subject_numbers(table), labels, conditions)
    return task.with_permuted_labels(table, Exchange(among.groups_of_recordings(), among.order_within_subjects()), rng)


def refuse_fixed_labels(task: Task, table: pd.DataFrame, confounds: pd.DataFrame | None) -> None:
    """Raise an error if `permuted_table` can move no label."""
    rng = np.random.default_rng(0)
    if all(permuted_table(task, table, confounds, rng).equals(table) for _ in range(_TRIES_TO_CHANGE_A_LABEL)):
        raise EegbenchError(
            "No label can be permuted: subjects who are alike in their split and confounds all have the same one. "
            "`eegbench inspect` shows why. permutation.within_confounds=false asks only whether the model does "
            "better than luck, which one that reads a confound does too."
        )


def statistics(task: Task, tested: Scored, evaluation: Evaluation) -> dict[str, float]:
    """By test set, the ranking metric. It needs no decisions, so no threshold or veto can stand in for the model."""
    scored = tested.at(task.headline_level(evaluation, tested))
    return {str(name): plain_values(task, part)[task.ranking_metric] for name, part in scored.groupby("test_set")}


def p_values(task: Task, observed: Mapping[str, float], permuted: Sequence[Mapping[str, float]]) -> pd.DataFrame:
    """A row a test set, from `statistics`. The true labels count as one permutation, and so does an undefined one."""
    sign, rows = task.metric(task.ranking_metric).sign, []
    for test_set, value in observed.items():
        others = pd.Series([each.get(test_set, np.nan) for each in permuted], dtype=float)
        n_as_good = len(others) - int((sign * others < sign * value - _ROUNDING).sum())
        row = {"test_set": test_set, "metric": task.ranking_metric, "value": value, "n_permutations": len(others)}
        row |= {"permuted_mean": others.mean(), "permuted_sd": others.std(), "n_as_good": n_as_good}
        rows.append(row | {"p_value": (n_as_good + 1) / (len(others) + 1)})
    return pd.DataFrame(rows)


def sentence(task: Task, row: pd.Series) -> str:
    """A row of permutation_test.csv in words."""
    metric = task.metric(row.metric)
    among = "within the confounds" if row.within_confounds else "without regard to the confounds"
    return (
        f"Permutation test of the whole pipeline: p = {row.p_value:.3f}. With labels permuted {among}, "
        f"{row.n_as_good} of {row.n_permutations} runs reached the model's {metric.title_in_a_sentence} of "
        f"{metric.with_unit(row.value)}; their mean is {metric.with_unit(row.permuted_mean)}."
    )
