"""Whether one configuration is better than another: a test paired by subject, on the metric that ranks them."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from eegbench.evaluation.configurations import Configuration
from eegbench.tasks.resampling import Lead, Measurable, Resampled, plain_and_resampled

_ALL_PAIRS_UP_TO = 8
_RESAMPLES = 2000
_RESAMPLES_OF_A_REPLICATE = 200


class Contestant:
    """One configuration on one test set. A replicate is one test of every subject: a seed, or a repeat within it.

    Args:
        task: Gives the metric.
        runs: The test rows of each seed, with `fold` and `subject`.
        metric: The name of the one that is compared.
    """

    def __init__(self, task: Measurable, runs: Sequence[pd.DataFrame], metric: str) -> None:
        self.metric = metric
        self.resampled = Resampled(task, pd.concat(runs, ignore_index=True), _RESAMPLES, [metric])
        replicates = [part for run in runs for _, part in run.groupby(_repeat_numbers(run))]
        self.n_replicates = len(replicates)
        self.training_variance = _training_variance(task, replicates, metric)

    def lead_over(self, other: "Contestant") -> Lead:
        """A configuration that was trained once is taken to vary between trainings as much as the other does."""
        ours, theirs = self.training_variance, other.training_variance
        if math.isnan(ours):
            ours = 0.0 if math.isnan(theirs) else theirs
        if math.isnan(theirs):
            theirs = ours
        variance = ours / self.n_replicates + theirs / other.n_replicates
        return self.resampled.lead_over(other.resampled, self.metric, math.sqrt(variance))


class PairedTest(NamedTuple):
    """Two configurations that were tested on the same recordings."""

    first: str
    second: str
    n_subjects: int
    lead: Lead
    holm_p: float
    """Adjusted for the number of pairs that could be made, since the results chose which are shown."""


def paired_tests(ranked: Sequence[Configuration], test_set: str) -> list[PairedTest]:
    """Of every pair or, among many configurations, of the best with each other. `ranked` has the best first."""
    cohorts = {each.label: each.tested_on(test_set) for each in ranked}
    pairs = [(one, other) for one, other in combinations(ranked, 2) if cohorts[one.label] == cohorts[other.label]]
    n_possible = len(pairs)
    if len(ranked) > _ALL_PAIRS_UP_TO:
        best_of_cohort = {cohorts[each.label]: each.label for each in reversed(ranked)}
        pairs = [(one, other) for one, other in pairs if one.label in best_of_cohort.values()]
    paired = {each.label: each for pair in pairs for each in pair}
    contestants = {label: contestant(each, test_set) for label, each in paired.items()}
    leads = [contestants[one.label].lead_over(contestants[other.label]) for one, other in pairs]
    adjusted = holm([lead.p_value for lead in leads], n_possible)
    return [
        PairedTest(one.label, other.label, one.first.predictions_of(test_set).subject.nunique(), lead, p_value)
        for (one, other), lead, p_value in zip(pairs, leads, adjusted, strict=True)
    ]


def contestant(configuration: Configuration, test_set: str) -> Contestant:
    """In the metric by which configurations are ranked."""
    task = configuration.task
    compared = [task.checks().compared(record, test_set) for record in configuration.records]
    return Contestant(compared[0][0], [rows for _, rows in compared], task.presentation().comparison_metric)


def holm(p_values: Sequence[float], n_tests: int) -> list[float]:
    """Holm's adjustment of some of `n_tests` p-values, as if the others were 1. An undefined one stays so."""
    order = np.argsort(p_values)
    adjusted = np.maximum.accumulate(np.asarray(p_values)[order] * (n_tests - np.arange(len(order))))
    return [float(each) for each in np.minimum(adjusted, 1)[np.argsort(order)]]


def _repeat_numbers(run: pd.DataFrame) -> pd.Series:
    return run.groupby("recording" if "recording" in run else "subject").fold.rank(method="dense")


def _training_variance(task: Measurable, replicates: Sequence[pd.DataFrame], metric: str) -> float:
    """How much one training is better than another for all subjects alike, which resampling subjects cannot show.

    That is the variance between the replicates' values, less what their disagreement on single subjects explains.
    NaN without two whole replicates.
    """
    whole = [each for each in replicates if len(each) == len(replicates[0])]
    if len(whole) < 2:
        return math.nan
    found = np.array([plain_and_resampled(task, each, metric, _RESAMPLES_OF_A_REPLICATE) for each in whole])
    values, deviations = found[:, 0], found[:, 1:] - found[:, :1]
    between, by_subjects = np.var(values, ddof=1), np.var(deviations, axis=0, ddof=1).mean()
    return float(np.maximum(between - by_subjects, 0))
