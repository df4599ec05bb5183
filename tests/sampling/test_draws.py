"""What each epoch trains on."""

from dataclasses import replace

import numpy as np
import pytest

from eegbench.learners.feeds import WindowFeed
from eegbench.learners.training import Training
from eegbench.sampling.batches import Order
from eegbench.sampling.draws import batch_edges
from tests.builders import edf, intake, noise


def cohort_of(tmp_path, seconds, length_s=2, **columns):
    paths = [edf(tmp_path / f"{row}.edf", noise(seconds=each, seed=row)) for row, each in enumerate(seconds)]
    return intake(paths, tmp_path, length_s, **columns).cohort


def training_and_validation(cohort, **settings):
    feed = WindowFeed(None, cohort.task.head(), Training(**settings))
    return feed.fold_examples(cohort, cohort.take([]), seed=0)


def examples_of(cohort, **settings):
    training, _ = training_and_validation(cohort, **settings)
    return training


@pytest.mark.parametrize(
    ("n_examples", "last_batch", "sizes"),
    [
        (130, "keep", [64, 64, 2]),
        (130, "drop", [64, 64]),
        (130, "even", [65, 65]),
        (170, "even", [56, 57, 57]),
        (128, "drop", [64, 64]),
        (20, "drop", [20]),
        (20, "even", [20]),
        (0, "keep", []),
    ],
)
def test_a_short_last_batch_is_kept_dropped_or_evened_out(n_examples, last_batch, sizes):
    assert np.diff(batch_edges(n_examples, 64, last_batch)).tolist() == sizes


@pytest.fixture
def shifted(tmp_path):
    """Shifted windows of one long recording and three short ones."""
    return examples_of(cohort_of(tmp_path, [400, 20, 20, 20]), draw="shifted", min_batches=100)


def test_a_long_recording_counts_no_more_than_a_short_one(shifted):
    drawn = shifted.draw.of_epoch(0)
    assert len(drawn) == 100 * 64
    np.testing.assert_allclose(np.bincount(shifted.windows.row[drawn]) / len(drawn), 0.25, atol=0.02)


def test_shifted_windows_start_at_every_eighth_of_their_length(shifted):
    n_times = 200
    starts = shifted.windows.start[shifted.draw.of_epoch(0)]
    assert set(starts % n_times) == set(range(0, n_times, n_times // 8))


def test_each_epoch_draws_other_shifted_windows(shifted):
    assert not np.array_equal(shifted.draw.of_epoch(0), shifted.draw.of_epoch(1))


def test_shifted_windows_of_events_keep_the_background_ratio(tmp_path):
    cohort = cohort_of(tmp_path, [300, 300], events=[(100, 110)])
    examples = examples_of(cohort, draw="shifted", min_batches=100)
    assert examples.labels_of_an_epoch().mean() == pytest.approx(1 / 3, abs=0.02)


def test_a_short_epoch_goes_through_every_window_again(tmp_path):
    examples = examples_of(cohort_of(tmp_path, [20, 20]), batch_size=10, min_batches=5)
    assert len(Order(examples, 10, seed=0)) == 5
    assert set(np.bincount(examples.draw.of_epoch(0))) == {2, 3}


def test_the_authors_protocol_redraws_one_pool_and_validates_on_three_tenths_of_it(tmp_path):
    """A seizure of 48 s holds 20 windows of 10 s at a hop of 2 s. The second file has no seizure."""
    cohort = cohort_of(tmp_path, [100, 900], length_s=10, events=[(20, 68)])
    cohort = replace(cohort, table=cohort.table.assign(events=[((20, 68),), ()]))
    train, validation = training_and_validation(cohort, draw="pooled", validation_window_share=0.3)
    epochs = []
    for epoch in (0, 1):
        trained = train.draw.of_epoch(epoch)
        validated = validation.draw.of_epoch(epoch)
        assert np.bincount(train.labels[trained]).tolist() == [28, 14]
        assert np.bincount(train.labels[validated]).tolist() == [12, 6]
        assert len({*trained, *validated}) == 60
        assert (train.windows.row[trained] == 1).sum() > 20
        epochs.append({*trained, *validated})
    assert epochs[0] != epochs[1]


@pytest.mark.parametrize(("seconds", "weight"), [(900, 0.75), (100, 0.75 * 40 / 5)])
def test_background_that_a_clip_lacks_is_made_up_for_by_weight(tmp_path, seconds, weight):
    """20 seizure windows ask for 40 of background. A clip of 100 s has 5."""
    cohort = cohort_of(tmp_path, [seconds], length_s=10, events=[(20, 68)])
    examples = examples_of(cohort, class_weights=(0.75, 1.5), weigh_missing_background=True)
    assert examples.class_weights.tolist() == [weight, 1.5]
