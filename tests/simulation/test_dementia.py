"""The simulated stand-in of ds004504 takes the settings of the real corpus."""

import pandas as pd
import pytest

from eegbench import EegbenchError
from eegbench.simulation import simulated
from eegbench.simulation.layouts import simulate


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


def stand_in(cache, **settings):
    """Two people of each group."""
    return simulated("ds004504", 6, 2, cache, **settings)


def test_the_participants_have_the_real_columns_and_groups(tmp_path):
    simulate("ds004504", tmp_path, 6, 2)
    people = pd.read_csv(tmp_path / "participants.tsv", sep="\t")
    assert people.columns.tolist() == ["participant_id", "Gender", "Age", "Group", "MMSE"]
    assert people.Group.value_counts().to_dict() == {"C": 2, "A": 2, "F": 2}
    assert (people.MMSE == 30).tolist() == (people.Group == "C").tolist()


@pytest.mark.parametrize(
    ("settings", "classes"),
    [
        ({}, ("C", "A", "F")),
        ({"classes": ["F", "A"]}, ("F", "A")),
        ({"positive": "A"}, ("C", "A")),
        ({"positive": "A", "negative": "F"}, ("F", "A")),
    ],
)
def test_settings_choose_among_the_three_groups(cache, settings, classes):
    corpus = stand_in(cache, **settings)
    assert corpus.task.classes == classes
    assert corpus.table.label.value_counts().tolist() == [2] * len(classes)


def test_the_mmse_may_be_the_target(cache):
    labels = stand_in(cache, target="MMSE").table.label
    assert labels.max() == 30 > labels.min()


def test_age_may_be_the_target(cache):
    table = stand_in(cache, target="age").table
    assert table.label.tolist() == table.age.tolist()


@pytest.mark.parametrize("derivatives", [False, True])
def test_the_cleaned_recordings_are_read_only_on_request(cache, derivatives):
    paths = stand_in(cache, derivatives=derivatives).table.path
    assert paths.str.contains("/derivatives/").tolist() == [derivatives] * 6


def test_a_target_that_the_real_corpus_lacks_is_refused(cache):
    with pytest.raises(EegbenchError, match="target mmse or age"):
        stand_in(cache, target="moca")


def test_another_layout_refuses_a_setting_that_it_would_ignore(cache):
    with pytest.raises(EegbenchError, match=r"nmt takes no dataset\.positive"):
        simulated("nmt", 4, 2, cache, positive="normal")
