"""Whether a model learned at all: how it does on its own training recordings, and whether its answers vary."""

import numpy as np
import pandas as pd

from eegbench.sampling.cohort import Cohort
from eegbench.tasks.base import Task
from eegbench.tasks.checks import FitRow
from eegbench.tasks.decisions import Evaluation, Rule, Scored

_MOST_RECORDINGS = 200
_MOST_WINDOWS = 5_000


def training_sample(train: Cohort) -> Cohort:
    """Enough of the training recordings to judge the fit, the classes in turn. A small cohort is taken whole."""
    classes = pd.Series(train.task.class_of(train.labels))
    shuffled = classes.iloc[np.random.default_rng(0).permutation(len(train))]
    by_class = shuffled.sort_values(ascending=False, kind="stable")
    in_turn = by_class.groupby(by_class).cumcount().sort_values(kind="stable").index[:_MOST_RECORDINGS]
    n_windows = np.cumsum([len(train.windowing.place(train.signals[row])[0]) for row in in_turn])
    n_kept = max(train.task.checks().least_fit_recordings, int((n_windows <= _MOST_WINDOWS).sum()))
    return train.take(np.sort(in_turn[:n_kept]))


def training_fit(sample: Cohort, scored: Scored, evaluation: Evaluation, rule: Rule | None) -> FitRow:
    """The `train` row of fit.csv. Windows are judged by the model alone, before any veto or merging."""
    task = sample.task
    decided = task.decide(Scored(scored.recordings.assign(label=sample.labels), scored.windows), evaluation, rule)
    judged = decided.at(task.headline_level(evaluation, decided))
    return task.checks().fit_row(judged.assign(subject=judged.recording))


def fit_warnings(task: Task, fit: pd.DataFrame | None) -> list[str]:
    """In plain words, from fit.csv, which a run of format 1 lacks."""
    return [] if fit is None else task.checks().fit_warnings(fit)
