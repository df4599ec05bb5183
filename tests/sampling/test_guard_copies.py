"""What the guard does with recordings that hold the same EEG."""

import pandas as pd
import pytest

from eegbench import EegbenchError
from eegbench.config.compose import compose
from eegbench.config.settings import Settings
from eegbench.runs.cohort_loader import CohortLoader
from eegbench.sampling.copies import Copy
from eegbench.sampling.splits import Plan
from eegbench.signals.readers import open_file
from tests.builders import edf, people, relabelled

PREDEFINED = {"_target_": "eegbench.sampling.schemes.predefined", "allow_subject_overlap": True}


@pytest.fixture
def table():
    """Rows 0, 2 and 6 are one subject's, and rows 6 and 7 are tested."""
    rows = people(8, most_recordings=1).assign(split=["train"] * 6 + ["test"] * 2)
    return rows.replace({"subject": {"s002": "s000", "s006": "s000"}})


def notes_with(table, *copies, **settings):
    Plan.of(PREDEFINED | settings).split(table, notes := [], copies=[Copy(*each) for each in copies])
    return notes


def test_a_copy_under_another_subject_is_refused_even_on_one_side_of_the_split(table):
    with pytest.raises(EegbenchError, match="under different subjects") as refusal:
        notes_with(table, (1, 3, -1.0, 179.0))
    pair = "s001-0 (subject s001) and s003-0 (subject s003) share about 179 s of EEG, shifted by 1 s"
    assert pair in str(refusal.value)
    assert "exclude=" in str(refusal.value)


def test_a_subjects_own_copy_may_not_cross_a_split(table):
    with pytest.raises(EegbenchError, match=r"(?s)both sides of a split.*s000-0 .* and s006-0"):
        notes_with(table, (0, 6, 0.0, 60.0))


def test_a_subjects_own_copy_on_one_side_is_noted(table):
    assert "s000-0 (subject s000) and s002-0 (subject s000) share about 60 s" in notes_with(table, (0, 2, 0.0, 60.0))[0]


def test_a_copy_that_the_run_does_not_use_is_no_leak(table):
    kfold = {"_target_": "eegbench.sampling.schemes.subject_kfold", "n_folds": 2, "stratify": ["label"]}
    assert notes_with(table, (1, 7, 0.0, 60.0), use="train", **kfold) == []


def test_a_shifted_copy_stops_a_new_run_and_no_stored_one(own, corpus, tmp_path):
    original = open_file(corpus / "S003.edf")
    labels, rate_hz = original.header.labels, int(original.header.rates_hz[0])
    later = original.read(range(len(labels)), 0, rate_hz, 60 * rate_hz)
    copy = edf(tmp_path / "copy.edf", dict(zip(labels, later, strict=True)), rate_hz)
    listed = relabelled(corpus, tmp_path, lambda table: table.replace({"path": {"S004.edf": str(copy)}}))
    loader = CohortLoader(Settings.of(compose([*own, *listed, "model=baseline"])))
    screening = loader.usable()
    with pytest.raises(
        EegbenchError, match=r"(?s)different subjects.*subject S00[34].*subject S00[34].*shifted by 1 s"
    ):
        loader.split(screening)
    stored = pd.DataFrame({"fold": 0, "recording": screening.cohort.table.recording, "role": "train"})
    assert len(loader.split(screening, stored).splits) == 16
