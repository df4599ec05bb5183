"""Chronological folds on TUAB v3, whose paths have no dates."""

import shutil

import numpy as np
import pandas as pd
import pytest

from eegbench import EegbenchError, corpora
from eegbench.config.compose import compose
from eegbench.sampling.splits import Plan
from tests.builders import people
from tests.corpora.test_published import touch

YEARS = {"b": 2013, "c": 2012, "d": 2010, "e": 2011}


def split(table, notes, *overrides):
    settings = compose(["+experiment=gemein_cropped", *overrides])["cv"]
    return Plan.of(settings).split(table.assign(content=table.recording), notes)


def folds_of(splits, role="test"):
    return splits[splits.role == role].groupby("fold").recording.agg(set).tolist()


@pytest.fixture
def v3(tmp_path):
    """Four patients, numbered against the order of their dates."""
    rows = ["path,path_new"]
    for number, (letter, year) in enumerate(YEARS.items(), 1):
        place = f"edf/train/{('normal', 'abnormal')[number % 2]}/01_tcp_ar"
        new = f"{place}/aaaaaaa{letter}_s001_t000.edf"
        rows.append(f"/v2/{place}/s001_{year}_01_02/{number:08d}_s001_t000.edf,/v3/{new}")
        touch(tmp_path, [new])
    (tmp_path / "TUAB_description.csv").write_text("\n".join(rows))
    return tmp_path


def test_the_table_dates_the_folds(v3):
    folds = folds_of(split(corpora.tuab(v3).table, notes := [], "cv.n_folds=2"))
    assert [{YEARS[name[7]] for name in fold} for fold in folds] == [{2010, 2011}, {2012, 2013}]
    assert notes == []


def test_the_table_changes_nothing_in_the_corpus(v3):
    table = corpora.tuab(v3).table
    split(table, [], "cv.n_folds=2")
    (v3 / "TUAB_description.csv").unlink()
    pd.testing.assert_frame_equal(table, corpora.tuab(v3).table)


def test_a_missing_table_is_named_with_its_remedy(v3):
    (v3 / "TUAB_description.csv").unlink()
    split(corpora.tuab(v3).table, notes := [], "cv.n_folds=2")
    assert "NOT CHRONOLOGICAL" in notes[0]
    assert "eegbench download tuab" in notes[0]


def test_files_that_the_table_lacks_are_counted(v3):
    touch(v3, ["edf/train/normal/01_tcp_ar/aaaaaaaz_s001_t000.edf"])
    split(corpora.tuab(v3).table, notes := [], "cv.n_folds=2")
    assert "1 TUH recordings have no date. TUAB_description.csv gives none" in notes[0]


def test_both_releases_have_the_authors_folds(reference, tmp_path):
    """Their stored predictions have no names, but their 2,717 labels in order identify the sequence."""
    listing = pd.read_csv(reference / "tuh/TUAB_description.csv")
    names = pd.DataFrame({column: listing[column].str.extract(r"(\w+)\.edf")[0] for column in ("path", "path_new")})
    dated = listing.assign(date=listing.path.str.extract(r"s\d{3}_(\d{4}_\d\d_\d\d)")[0], name=names.path)
    ordered = dated.assign(session=names.path.str[9:13])[listing.train].sort_values(["date", "session", "name"])
    stored = [pd.read_csv(reference / f"published/gemein/deep_cv_{fold}.csv").true_pathological for fold in range(5)]
    np.testing.assert_array_equal(ordered.pathological, np.concatenate(stored))
    rows = np.split(ordered.index.to_numpy(), np.cumsum([len(each) for each in stored])[:-1])
    shutil.copy(reference / "tuh/TUAB_description.csv", tmp_path)
    for column in names:
        touch(tmp_path / column, listing[column])
        found = folds_of(split(corpora.tuab(tmp_path / column).table, []))
        assert found == [set(names[column][each]) for each in rows]


def test_the_watched_blocks_are_those_of_cross_validation_and_the_test_set_stays_apart():
    table = people(40, most_recordings=1).assign(split=["train"] * 30 + ["test"] * 10)
    watched, plain = split(table, [], "cv=chronological_validation"), split(table, [])
    assert folds_of(watched, "validation") == folds_of(plain)
    assert folds_of(watched, "train") == folds_of(plain, "train")
    assert folds_of(watched) == [set(table.recording[30:])] * 5


def test_watching_blocks_needs_a_test_set():
    with pytest.raises(EegbenchError, match="test set of its own"):
        split(people(20), [], "cv=chronological_validation")
