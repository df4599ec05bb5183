"""No window spans a dropout, a flat stretch or a marked cut, and events keep their times."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegbench.signals.stretches import runs_of, without
from tests.builders import edf, noise, step
from tests.signals.cohorts import fif, screened
from tests.signals.test_files import paused_recording, time_stamp

SIGNALS = noise(seconds=20)


def filled(value, start_s, end_s, labels=("C3", "C4")):
    is_inside = (np.arange(2000) >= 100 * start_s) & (np.arange(2000) < 100 * end_s)
    return SIGNALS | {label: np.where(is_inside, value, SIGNALS[label]) for label in labels}


def annotated(path, annotation):
    notes = [time_stamp(second) for second in range(20)]
    notes[0] += annotation + b"\x14\0"
    return edf(path, SIGNALS, notes=notes)


def onsets_s(screening):
    assert not screening.problems
    return screening.cohort.windows().onset_s.tolist()


@pytest.mark.parametrize("value", [0, -3276.7])
def test_a_pause_that_is_filled_with_one_value_splits_the_recording(tmp_path, value):
    found = screened([edf(tmp_path / "a.edf", filled(value, 5, 11))], tmp_path, length_s=4, bad_stretches="detect")
    assert onsets_s(found) == [0, 11, 15]
    assert found.warnings == ["a.edf has 6 s that are left out: flat in all channels"]


def test_a_papers_recipe_keeps_flat_time_and_counts_it(tmp_path):
    found = screened([edf(tmp_path / "a.edf", filled(0, 5, 11))], tmp_path, length_s=4)
    assert onsets_s(found) == [0, 4, 8, 12, 16]
    assert "has 6 s that are flat in all channels, and are used" in found.warnings[0]


def test_one_flat_channel_splits_nothing(tmp_path):
    path = edf(tmp_path / "a.edf", filled(0, 5, 7, ["C3"]))
    assert onsets_s(screened([path], tmp_path, length_s=10, bad_stretches="detect")) == [0, 10]


@pytest.mark.parametrize(
    ("value", "labels"), [(np.nan, ["C3", "C4"]), (np.nan, ["C4"]), (np.inf, ["C3"]), (1e37, ["C3"])]
)
def test_a_dropout_splits_the_recording_and_an_event_keeps_its_samples(tmp_path, value, labels):
    path = fif(tmp_path / "a_raw.fif", filled(value, 5, 7, labels))
    found = screened([path], tmp_path, length_s=4, events=[(11, 15)])
    windows = found.cohort.windows()
    assert (onsets_s(found), windows.label.tolist()) == ([0, 7, 11, 15], [0, 0, 1, 0])
    np.testing.assert_allclose(found.cohort.fetch(windows, np.array([2]))[0, 0], SIGNALS["C3"][1100:1500], atol=1e-3)


@pytest.mark.parametrize(
    ("annotation", "expected_s"),
    [
        (b"+5\x14boundary", [0, 5, 9, 13]),
        (b"+5\x153\x14boundary", [0, 5, 9, 13]),  # EEGLAB's duration is that of what was cut out
        (b"+5\x14EDGE boundary", [0, 5, 9, 13]),
        (b"+5\x14New Segment/", [0, 5, 9, 13]),
        (b"+5\x153\x14BAD_ACQ_SKIP", [0, 8, 12, 16]),
        (b"+5\x153\x14BAD_muscle", [0, 8, 12, 16]),
        (b"+5\x153\x14bad headache", [0, 4, 8, 12, 16]),
    ],
)
def test_marks_that_survived_a_conversion_are_obeyed(tmp_path, annotation, expected_s):
    assert onsets_s(screened([annotated(tmp_path / "a.edf", annotation)], tmp_path, length_s=4)) == expected_s


def test_a_cut_makes_other_content_of_the_same_samples(tmp_path):
    paths = [annotated(tmp_path / "a.edf", b"+5\x14boundary"), annotated(tmp_path / "b.edf", b"+5\x14note")]
    assert screened(paths, tmp_path).cohort.table.content.nunique() == 2


def test_marks_count_from_the_start_of_a_cropped_recording(tmp_path):
    path = annotated(tmp_path / "a.edf", b"+9\x153\x14BAD_muscle")
    assert onsets_s(screened([path], tmp_path, steps={"crop": step("Crop", start_s=4)}, length_s=4)) == [4, 12, 16]


def test_a_crop_that_leaves_one_sample_is_too_short(tmp_path):
    found = screened([edf(tmp_path / "a.edf", SIGNALS)], tmp_path, steps={"crop": step("Crop", start_s=19.99)})
    assert "has 0.01 s, less than windows.length_s" in found.problems[0]


def test_a_recording_that_dropouts_leave_too_short_says_so(tmp_path):
    path = fif(
        tmp_path / "a_raw.fif", {name: np.where(np.arange(2000) % 150, row, np.nan) for name, row in SIGNALS.items()}
    )
    assert "1.49 s at most between its breaks (dropouts (NaN))" in screened([path], tmp_path).problems[0]


def test_a_pause_is_not_counted_as_recorded_time(tmp_path):
    assert screened([paused_recording(tmp_path, gap_s=100)], tmp_path).cohort.recorded_s().tolist() == [10]


def test_an_event_in_a_pause_is_a_problem_of_its_file(tmp_path):
    (problem,) = screened([paused_recording(tmp_path, gap_s=100)], tmp_path, events=[(20, 40)]).problems
    assert "an event from 20 to 40 s without any signal, since it pauses from 5 to 105 s" in problem


@pytest.mark.parametrize(("event", "words"), [((6, 9), "without any usable signal"), ((8, 14), "with only 3 s")])
def test_an_event_in_a_flat_stretch_is_named(tmp_path, event, words):
    found = screened([edf(tmp_path / "a.edf", filled(0, 5, 11))], tmp_path, events=[event], bad_stretches="detect")
    assert f"a.edf has an event from {event[0]} to {event[1]} s {words}" in found.warnings[-1]


@given(st.lists(st.booleans(), min_size=30, max_size=30), st.lists(st.tuples(st.integers(0, 30), st.integers(0, 9))))
def test_removing_runs_leaves_the_other_samples_and_a_cut_at_each_start(mask, removed):
    expected = np.array(mask)
    for start, length in removed:
        expected[start : start + length] = False
    runs = np.array([(start, start + length) for start, length in removed], int).reshape(-1, 2)
    found = without(runs_of(np.array(mask)), runs).tolist()
    assert [at for start, stop in found for at in range(start, stop)] == np.flatnonzero(expected).tolist()
    assert not any(start < cut < stop for start, stop in found for cut, _ in removed)
