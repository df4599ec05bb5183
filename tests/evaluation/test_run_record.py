"""A record with two test sets and two levels hands each reader the rows that were asked for."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.evaluation.scored_runs import record_of, split_cohort

LABELS = np.arange(48) % 2
IS_FAR = np.arange(48) < 8


@pytest.fixture(scope="module")
def record():
    """The model is always wrong in the small set `far`, and always right in `test`. Its windows all score 0.25."""
    data = split_cohort(LABELS, np.arange(48) // 2 % 2, test_set=np.where(IS_FAR, "far", ""))
    made = record_of(data, np.where(IS_FAR, 1 - LABELS, LABELS))
    of_windows = made.metrics.assign(level="window", value=0.25, ci_low=0.2, ci_high=0.3)
    return replace(made, metrics=pd.concat([of_windows, made.metrics]), windows=lambda: pd.DataFrame({"onset_s": [0]}))


def test_values_are_those_of_one_test_set_and_level(record):
    assert record.values("far", "accuracy", by_fold=False).tolist() == [0]
    assert record.values("test", "accuracy", by_fold=True).tolist() == [1, 1]
    assert record.values("test", "accuracy", by_fold=False, level="window").tolist() == [0.25]
    assert record.interval("test", "accuracy")[1] == 1
    assert set(record.pooled("test").n) == {40}
    assert record.window_s == 1


def test_the_headline_level_chooses_the_examples(record):
    assert len(record.scored()) == 48
    assert len(replace(record, shortcuts=record.shortcuts.assign(level="window")).scored()) == 1


def test_a_run_is_shown_only_if_every_test_set_is(record):
    assert record.outcome("test") == "shown"
    assert not record.is_shown
    assert replace(record, verdicts={}).outcome("test") == "no verdict (an older run)"


def test_each_sentence_names_its_test_set(record):
    assert [text.split(": ")[:2] for text in record.verdict_sentences()] == [
        ["far", "Not shown"],
        ["test", "Shown"],
    ]
    unbeaten, small = record.cautions()
    assert record.doubts() == [record.verdict_sentences()[0], unbeaten]
    assert unbeaten == "far: The model's balanced accuracy (0.0%) does not clearly beat chance (50.0%)."
    assert small.startswith("far: Fewer than 5 test subjects")


def test_a_collapse_is_the_first_caution(record):
    row = {"fold": 0, "role": "test", "level": "recording", "n": 8, "positives": 4, "called_positive": 8}
    fit = pd.DataFrame([row | {"balanced_accuracy": 0.5, "roc_auc": 0.5}])
    assert replace(record, fit=fit).cautions()[0].startswith("The model has collapsed")
