"""Results at the level of windows, and the sample on which the training fit is judged."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from eegbench.evaluation import worth
from eegbench.evaluation.fit import fit_warnings, training_fit, training_sample
from eegbench.evaluation.results import FoldScores, evaluate
from eegbench.tasks import Binary, EventDetection
from eegbench.tasks.decisions import Evaluation, Rule, Scored
from tests.evaluation.scored_runs import names, signal_of, split_cohort

SITE = np.repeat(["A", "B"], 8)


@pytest.fixture(scope="module")
def seizures():
    """16 patients with 4 windows each. A seizure fills three windows at site A, and one at B."""
    data = split_cohort([1] * 16, np.arange(16) % 2, EventDetection(), site=SITE)
    data.cohort.table["events"] = [((0.0, 3.0),)] * 8 + [((0.0, 1.0),)] * 8
    data.cohort.table["duration_s"] = 4.0
    return data


def flagging_the_seizures(data, **columns):
    windows = data.cohort.windows()
    table = pd.DataFrame({"recording": np.array(names(16))[windows.row], "onset_s": windows.onset_s})
    table = table.assign(role="test", label=windows.label, score=0.8 * windows.label, **columns)
    parts = [table[windows.row % 2 == fold] for fold in range(2)]
    return [
        FoldScores(part.groupby(["role", "recording"], as_index=False).score.max(), part, Rule(0.5), {"n": 32})
        for part in parts
    ]


def test_before_training_a_site_is_judged_on_the_windows_of_seizures(seizures):
    outlook = worth.before_training(seizures)["test"]
    assert outlook.rivals.set_index("predictor").balanced_accuracy.to_dict() == {"chance": 0.5, "site": 0.75}
    assert outlook.sentences[0].endswith("among the windows of one recording.")


def test_the_tables_of_a_detector_are_of_windows(seizures):
    results = evaluate(seizures, flagging_the_seizures(seizures), Evaluation(n_resamples=50))
    tables = results.tables
    found = tables["shortcuts"].set_index("predictor").balanced_accuracy
    assert found.to_dict() == {"model": 1, "chance": 0.5, "site": 0.75}
    assert {level for name in ("shortcuts", "groups", "fit") for level in tables[name].level} == {"window"}
    assert tables["groups"].query("metric == 'accuracy'").n.tolist() == [32, 32]
    assert tables["fit"].groupby("role").n.sum().to_dict() == {"train": 64, "test": 64, "detected": 64}
    assert tables["metrics"].query("level == 'event' and metric == 'latency_s'").value.unique().tolist() == [1]
    assert len(tables["patients"]) == 16
    assert len(results.texts) == 32
    assert results.verdicts["test"].outcome == "shown"


def test_a_minimum_duration_drops_short_seizures_in_the_tables_and_not_in_the_fit(seizures):
    tables = evaluate(seizures, flagging_the_seizures(seizures), Evaluation(min_duration_s=2, n_resamples=50)).tables
    assert tables["fit"].groupby("role").called_positive.sum()[["test", "detected"]].tolist() == [32, 24]


def training_cohort(labels, seconds, task=None):
    cohort = split_cohort(labels, [0] * len(labels), task or Binary()).cohort
    return replace(cohort, signals=[signal_of(seconds)] * len(labels))


@pytest.mark.parametrize(("n", "seconds", "n_kept"), [(30, 4, 30), (300, 4, 200), (300, 100, 50), (300, 1000, 20)])
def test_the_fit_is_judged_on_200_recordings_or_5000_windows_but_on_20_at_least(n, seconds, n_kept):
    cohort = training_cohort((np.arange(n) < 10).astype(int), seconds)
    sample = training_sample(cohort).table
    assert (len(sample), sample.label.sum()) == (n_kept, 10)
    assert sample.recording.is_monotonic_increasing
    assert sample.equals(training_sample(cohort).table)
    assert n == n_kept or sample.recording.tolist() != names(n_kept)


@pytest.mark.parametrize(("level", "n", "called_positive"), [("recording", 2, 1), ("window", 4, 3)])
def test_the_training_fit_is_decided_by_the_folds_rule_at_the_headline_level(level, n, called_positive):
    recordings = pd.DataFrame({"recording": names(2), "score": [0.1, 0.3]})
    windows = pd.DataFrame({"recording": names(2) * 2, "label": [0, 1] * 2, "score": [0, 0.3, 0.3, 0.3]})
    found = training_fit(training_cohort([0, 1], 2), Scored(recordings, windows), Evaluation(level=level), Rule(0.2))
    assert (found["n"], found["positives"], found["called_positive"]) == (n, n / 2, called_positive)


def test_only_a_run_with_a_table_of_its_fit_is_warned_of_it():
    row = {"fold": 0, "role": "test", "level": "recording", "n": 8, "positives": 4, "called_positive": 8}
    assert "collapsed" in fit_warnings(Binary(), pd.DataFrame([row | {"balanced_accuracy": 0.5, "roc_auc": 0.5}]))[0]
    assert fit_warnings(Binary(), None) == []
