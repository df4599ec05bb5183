"""Where windows start, what they are labelled, and the order in which devices take them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegbench.sampling.batches import Order, WindowExamples
from eegbench.sampling.windows import Windowing
from tests.builders import edf, intake, noise


@given(
    st.integers(0, 5000),
    st.integers(1, 900),
    st.sampled_from([0, 0.25, 0.8]),
    st.sampled_from(["drop", "align", "round"]),
)
def test_windows_lie_inside_the_signal_and_none_repeats(n_samples, length, overlap, remainder):
    starts = Windowing(length, overlap, remainder).starts(n_samples, 1)
    assert bool(len(starts)) == (n_samples >= length)
    assert (np.diff(starts) > 0).all()
    assert (np.diff(starts) <= length).all()
    if len(starts):
        assert starts[0] == 0
        n_left_over = n_samples - length - starts[-1]
        assert 0 <= n_left_over < length
        if remainder == "align":
            assert n_left_over == 0


@given(st.integers(2000, 40000))
def test_transformeeg_adds_a_window_for_a_rest_of_over_half_and_rounds_a_tie_to_even(n_samples):
    length = 2000  # 16 s at 125 Hz
    overlap = 500
    hop = length - overlap
    n_whole = (n_samples - overlap) // hop
    rest = n_samples - hop * n_whole
    rounds_up = rest > length / 2 or (rest == length / 2 and n_whole % 2 == 1)
    expected = n_whole + 1 if rounds_up else n_whole
    assert len(Windowing(16, 0.25, "round").starts(n_samples, 125)) == expected


PN03_ONSETS_S = np.arange(4663) * 10.0
PN03_SEIZURES = ((38673, 38784),)


def test_labels_by_overlap_give_the_eleven_windows_of_pn03():
    labels = Windowing(10).labels(PN03_ONSETS_S, PN03_SEIZURES)
    assert np.flatnonzero(labels).tolist() == list(range(3867, 3878))


def test_labels_by_any_overlap_give_pn03_a_twelfth_window():
    assert Windowing(10, label_overlap=0).labels(PN03_ONSETS_S, PN03_SEIZURES).sum() == 12


@pytest.fixture
def one_seizure(tmp_path):
    """Ten minutes in windows of 10 s, with a seizure from 100 to 130 s."""
    path = edf(tmp_path / "a.edf", noise(seconds=600))
    return intake([path], tmp_path, length_s=10, events=[(100, 130)]).cohort


def test_seizures_are_oversampled_in_training(one_seizure):
    training = one_seizure.task.training_windows(one_seizure, seed=0, hop=None)
    assert training.onset_s[training.label == 1].tolist() == list(range(100, 121, 2))
    background_s = training.onset_s[training.label == 0]
    assert len(set(background_s)) == 22
    assert ((background_s <= 90) | (background_s >= 130)).all()


def test_seizures_are_not_oversampled_in_scoring(one_seizure):
    windows = one_seizure.windows()
    assert len(windows) == 60
    assert windows.label.sum() == 3


@pytest.fixture
def thirteen_windows(tmp_path):
    cohort = intake([edf(tmp_path / "a.edf", noise(seconds=26))], tmp_path).cohort
    return WindowExamples(cohort, cohort.windows())


def counted_windows(examples, ranks, epoch, first_epoch=0):
    """The windows that have any weight in an epoch, device after device."""
    counted = []
    for rank in range(ranks):
        order = Order(examples, batch_size=4, seed=7, first_epoch=first_epoch, rank=rank, ranks=ranks)
        order.set_epoch(epoch)
        for chosen, weights, _ in order:
            counted += chosen[weights > 0].tolist()
    return counted


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_devices_together_count_each_window_once(thirteen_windows, ranks):
    assert sorted(counted_windows(thirteen_windows, ranks, epoch=0)) == list(range(13))


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_the_order_is_set_by_the_epoch_even_after_resuming(thirteen_windows, ranks):
    third_epoch = counted_windows(thirteen_windows, ranks, epoch=2)
    assert third_epoch != counted_windows(thirteen_windows, ranks, epoch=0)
    assert third_epoch == counted_windows(thirteen_windows, ranks, epoch=0, first_epoch=2)
