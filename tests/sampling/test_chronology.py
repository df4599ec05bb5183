"""Chronological folds on TUAB v3, whose paths have no dates."""

import shutil

import numpy as np
import pandas as pd
import pytest

from eegbench import EegbenchError, corpora
from eegbench.config.compose import compose
from eegbench.sampling.splits import Plan
from tests.builders import people, touch

YEARS = {"aaaaaaab": 2013, "aaaaaaac": 2012, "aaaaaaad": 2010, "aaaaaaae": 2011}
"""When each patient was recorded."""


def split(table, *overrides, notes=None):
    settings = compose(["+experiment=gemein_cropped", *overrides])["cv"]
    return Plan.of(settings).split(table.assign(content=table.recording), [] if notes is None else notes)


def notes_of_splitting(root):
    notes = []
    split(corpora.tuab(root).table, "cv.n_folds=2", notes=notes)
    return notes


def folds_of(splits, role="test"):
    return splits[splits.role == role].groupby("fold").recording.agg(set).tolist()


@pytest.fixture
def v3(tmp_path):
    """Four patients, numbered against the order of their dates."""
    rows = ["path,path_new"]
    for number, (patient, year) in enumerate(YEARS.items(), 1):
        label = "abnormal" if number % 2 else "normal"
        place = f"edf/train/{label}/01_tcp_ar"
        old_path = f"{place}/s001_{year}_01_02/{number:08d}_s001_t000.edf"
        new_path = f"{place}/{patient}_s001_t000.edf"
        rows.append(f"/v2/{old_path},/v3/{new_path}")
        touch(tmp_path, [new_path])
    (tmp_path / "TUAB_description.csv").write_text("\n".join(rows))
    return tmp_path


def year_of(recording):
    patient = recording.partition("_")[0]
    return YEARS[patient]


def test_the_table_dates_the_folds(v3):
    notes = []
    folds = folds_of(split(corpora.tuab(v3).table, "cv.n_folds=2", notes=notes))
    assert [{year_of(recording) for recording in fold} for fold in folds] == [{2010, 2011}, {2012, 2013}]
    assert notes == []


def test_the_table_changes_nothing_in_the_corpus(v3):
    table = corpora.tuab(v3).table
    split(table, "cv.n_folds=2")
    (v3 / "TUAB_description.csv").unlink()
    pd.testing.assert_frame_equal(table, corpora.tuab(v3).table)


def test_a_missing_table_is_named_with_its_remedy(v3):
    (v3 / "TUAB_description.csv").unlink()
    notes = notes_of_splitting(v3)
    assert "NOT CHRONOLOGICAL" in notes[0]
    assert "eegbench download tuab" in notes[0]


def test_files_that_the_table_lacks_are_counted(v3):
    touch(v3, ["edf/train/normal/01_tcp_ar/aaaaaaaz_s001_t000.edf"])
    notes = notes_of_splitting(v3)
    assert "1 TUH recordings have no date. TUAB_description.csv gives none" in notes[0]


def recording_names(paths):
    return paths.str.extract(r"(\w+)\.edf")[0]


@pytest.fixture(scope="module")
def in_order_of_dates(reference):
    """The development set's rows of TUAB's listing."""
    listing = pd.read_csv(reference / "tuh/TUAB_description.csv")
    listing["date"] = listing.path.str.extract(r"s\d{3}_(\d{4}_\d\d_\d\d)")[0]
    listing["name"] = recording_names(listing.path)
    listing["session"] = listing["name"].str.split("_").str[1]
    return listing[listing.train].sort_values(["date", "session", "name"])


@pytest.fixture(scope="module")
def authors_labels(reference):
    """The labels in each fold of the authors' stored predictions, which have no names."""
    return [pd.read_csv(reference / f"published/gemein/deep_cv_{fold}.csv").true_pathological for fold in range(5)]


def test_the_authors_2717_labels_are_in_the_order_of_the_dates(in_order_of_dates, authors_labels):
    np.testing.assert_array_equal(in_order_of_dates.pathological, np.concatenate(authors_labels))


@pytest.mark.parametrize("column", ["path", "path_new"])
def test_both_releases_have_the_authors_folds(reference, tmp_path, in_order_of_dates, authors_labels, column):
    listing = shutil.copy(reference / "tuh/TUAB_description.csv", tmp_path)
    touch(tmp_path / column, pd.read_csv(listing)[column])
    fold_ends = np.cumsum([len(labels) for labels in authors_labels])
    expected = np.split(recording_names(in_order_of_dates[column]).to_numpy(), fold_ends[:-1])
    assert folds_of(split(corpora.tuab(tmp_path / column).table)) == [set(fold) for fold in expected]


def test_the_watched_blocks_are_those_of_cross_validation_and_the_test_set_stays_apart():
    table = people(40, most_recordings=1).assign(split=["train"] * 30 + ["test"] * 10)
    watched = split(table, "cv=chronological_validation")
    plain = split(table)
    assert folds_of(watched, "validation") == folds_of(plain)
    assert folds_of(watched, "train") == folds_of(plain, "train")
    assert folds_of(watched) == [set(table.recording[30:])] * 5


def test_watching_blocks_needs_a_test_set():
    with pytest.raises(EegbenchError, match="test set of its own"):
        split(people(20), "cv=chronological_validation")
