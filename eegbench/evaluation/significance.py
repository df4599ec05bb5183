"""Tests between configurations of one task. Each function takes them with the best first."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from eegbench import stats
from eegbench.evaluation.configurations import Configuration

_ALL_PAIRS_UP_TO = 8
_RECORDING = ["recording", "subject", "label"]


class PairedTest(NamedTuple):
    """Two configurations that were tested on the same recordings."""

    first: str
    second: str
    n_subjects: int
    lead: float
    """The mean difference in `Checks.subject_results`."""
    wilcoxon_p: float
    disagreement: stats.Disagreement | None
    spearman: float
    """Between their mean scores of each recording; NaN if either's are all alike."""


def paired_tests(ranked: Sequence[Configuration], test_set: str) -> list[PairedTest]:
    """Of every pair or, among many configurations, of the best with each other."""
    pairs = list(combinations(ranked, 2))
    if len(ranked) > _ALL_PAIRS_UP_TO:
        pairs = [(ranked[0], other) for other in ranked[1:]]
    tests = [_paired_test(one, other, test_set) for one, other in pairs]
    return [test for test in tests if test]


def mann_whitney_over_runs(ranked: Sequence[Configuration], test_set: str) -> tuple[str, pd.DataFrame] | None:
    """The best configuration with several runs, and each other such one's p (rows) for each metric (columns)."""
    seeded = [each for each in ranked if len(each.records) > 1]
    if len(seeded) < 2:
        return None
    best, *others = seeded

    def p_value(other: Configuration, metric: str) -> float:
        ours, theirs = best.values(test_set, metric), other.values(test_set, metric)
        return stats.mann_whitney(ours, theirs, len(others)) if len(ours) and len(theirs) else np.nan

    metrics = best.task.presentation().metrics_of_a_comparison()
    rows = [{metric: p_value(other, metric) for metric in metrics} for other in others]
    return best.label, pd.DataFrame(rows, index=[other.label for other in others])


def kruskal_over_folds(ranked: Sequence[Configuration], test_set: str) -> tuple[float, pd.DataFrame] | None:
    """`stats.kruskal_conover` on the ranking metric in the folds of each configuration's first run."""
    samples = {each.label: each.first.values(test_set, each.task.ranking_metric, by_fold=True) for each in ranked}
    samples = {label: values for label, values in samples.items() if len(values) > 2 and np.isfinite(values).all()}
    if len(samples) < 2 or not any(np.ptp(values) for values in samples.values()):
        return None
    return stats.kruskal_conover(samples)


def _paired_test(one: Configuration, other: Configuration, test_set: str) -> PairedTest | None:
    task, checks = one.task, one.task.checks()
    first, second = (each.predictions[each.predictions.test_set == test_set] for each in (one, other))
    first_scores, second_scores = (each.groupby(_RECORDING)[task.score_columns].mean() for each in (first, second))
    if not first_scores.index.equals(second_scores.index):
        return None
    ours, theirs = checks.subject_results(one.records, test_set), checks.subject_results(other.records, test_set)
    both_vary = (first_scores.nunique() > 1).all() and (second_scores.nunique() > 1).all()
    return PairedTest(
        first=one.label,
        second=other.label,
        n_subjects=len(ours),
        lead=(ours - theirs).mean(),
        wilcoxon_p=stats.wilcoxon(ours, theirs),
        disagreement=checks.disagreement(first, second),
        spearman=first_scores.corrwith(second_scores, method="spearman").mean() if both_vary else np.nan,
    )
