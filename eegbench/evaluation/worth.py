"""What a cohort's results are worth, test set by test set: the shortcuts and the verdicts, or their outlook."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from eegbench.errors import in_words
from eegbench.evaluation import shortcuts, verdict
from eegbench.evaluation.verdict import Verdict
from eegbench.sampling.held_out import shown_names
from eegbench.sampling.split_cohort import SplitCohort
from eegbench.tasks.decisions import Level, Scored


class Outlook(NamedTuple):
    """What is known of one test set before any training."""

    rivals: pd.DataFrame
    """`shortcuts.alone`."""
    sentences: list[str]


def with_test_set_names(table: pd.DataFrame) -> pd.DataFrame:
    """A cohort's table in which the test set without a name is called `test`."""
    return table.assign(test_set=shown_names(table.test_set))


def of_results(
    data: SplitCohort, tested: Scored, level: Level, n_resamples: int
) -> tuple[pd.DataFrame, dict[str, Verdict]]:
    """shortcuts.csv and each test set's verdict, from the final decisions of all folds."""
    task, confounds = data.cohort.task, shortcuts.usable_confounds(data.cohort.task, data.confounds.table)
    rivals, tables, verdicts = _rival_scores(data, level), [], {}
    for test_set, own in _by_test_set(tested).items():
        comparison = shortcuts.compare(task, own.at(level), rivals, confounds, n_resamples)
        tables.append(comparison.assign(test_set=test_set, level=level))
        found = verdict.judge(task, own, data.confounds, _n_trained_on(data.splits, own.recordings))
        if found.outcome == "shown" and (level_with := shortcuts.no_worse_than_the_model(task, comparison)):
            metric = task.metric(task.main_metric).title_in_a_sentence
            reason = f"the scores go with the label, but the {metric} is no better than {in_words(level_with, 'or')}"
            found = replace(found, outcome="not shown", reason=reason)
        verdicts[test_set] = found
    return pd.concat(tables), verdicts


def before_training(data: SplitCohort) -> dict[str, Outlook]:
    """By test set, from the labels, the confounds and the splits alone."""
    task, level = data.cohort.task, data.cohort.task.label_level
    rivals = _rival_scores(data, level)
    return {
        test_set: Outlook(
            shortcuts.alone(task, own.at(level), rivals),
            verdict.outlook(task, own, data.confounds, _n_trained_on(data.splits, own.recordings)),
        )
        for test_set, own in _by_test_set(_unscored(data)).items()
    }


def _rival_scores(data: SplitCohort, level: Level) -> dict[str, pd.DataFrame]:
    cohort = data.cohort
    rows, labels = np.arange(len(cohort)), cohort.labels
    if level == "window":
        windows = cohort.windows()
        rows, labels = windows.row, windows.label
    summary = cohort.task.checks().label_summary(rows, labels, len(cohort)).set_axis(cohort.table.recording)
    confounds = shortcuts.usable_confounds(cohort.task, data.confounds.table)
    return shortcuts.rival_scores(cohort.task, confounds, summary, data.splits)


def _by_test_set(tested: Scored) -> dict[str, Scored]:
    windows = {} if tested.windows is None else dict(list(tested.windows.groupby("test_set")))
    return {name: Scored(part, windows.get(name)) for name, part in tested.recordings.groupby("test_set")}


def _n_trained_on(splits: pd.DataFrame, tested: pd.DataFrame) -> int:
    seen = splits.loc[splits.role != "test", ["fold", "subject"]].drop_duplicates()
    return int(tested[["fold", "subject"]].merge(seen).subject.nunique())


def _unscored(data: SplitCohort) -> Scored:
    """The test rows that a run would have, with every score zero."""
    cohort, scores = data.cohort, dict.fromkeys(data.cohort.task.score_columns, 0.0)
    known = with_test_set_names(cohort.table)[["recording", "test_set", "label"]]
    recordings = data.splits[data.splits.role == "test"].drop(columns="role").merge(known).assign(**scores)
    if cohort.task.label_level != "window":
        return Scored(recordings, None)
    placed = cohort.windows()
    names = cohort.table.recording.to_numpy()[placed.row]
    windows = pd.DataFrame({"recording": names, "onset_s": placed.onset_s, "label": placed.label})
    return Scored(recordings, recordings.drop(columns="label").merge(windows))
