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
        assert 0 <= n_samples - length - starts[-1] < (1 if remainder == "align" else length)


@given(st.integers(2000, 40000))
def test_transformeegs_remainder_rule(n_samples):
    full = (n_samples - 500) // 1500
    rest = n_samples - 1500 * full
    assert len(Windowing(16, 0.25, "round").starts(n_samples, 125)) == full + (
        rest > 1000 or (rest == 1000 and full % 2)
    )


def test_labels_by_overlap_give_the_eleven_windows_of_pn03():
    onsets = np.arange(4663) * 10.0
    assert np.flatnonzero(Windowing(10).labels(onsets, ((38673, 38784),))).tolist() == list(range(3867, 3878))
    assert Windowing(10, label_overlap=0).labels(onsets, ((38673, 38784),)).sum() == 12


def test_seizures_are_oversampled_in_training_only(tmp_path):
    cohort = intake([edf(tmp_path / "a.edf", noise(seconds=600))], tmp_path, length_s=10, events=[(100, 130)]).cohort
    training = cohort.training_windows(0)
    assert training.onset_s[training.label == 1].tolist() == list(range(100, 121, 2))
    others = training.onset_s[training.label == 0]
    assert len(set(others)) == 22
    assert ((others <= 90) | (others >= 130)).all()
    assert (len(cohort.windows()), cohort.windows().label.sum()) == (60, 3)


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_devices_together_count_each_window_once_in_an_order_set_by_the_epoch(tmp_path, ranks):
    cohort = intake([edf(tmp_path / "a.edf", noise(seconds=26))], tmp_path).cohort
    examples = WindowExamples(cohort, cohort.windows())

    def epoch(number, first=0):
        orders = [Order(examples, 4, 7, first, rank, ranks) for rank in range(ranks)]
        for order in orders:
            order.set_epoch(number)
        return [at for order in orders for chosen, weights, _ in order for at in chosen[weights > 0].tolist()]

    assert sorted(epoch(0)) == list(range(13))
    assert epoch(0) != epoch(2) == epoch(0, first=2)
