"""The rows of the events.tsv beside a file with a BIDS name count as its annotations."""

from dataclasses import replace

import pytest

from eegbench.signals.events_tsv import with_listed_annotations
from eegbench.signals.header import Annotation, Header
from tests.builders import edf, noise
from tests.signals.cohorts import fif, screened

HEADER = Header(("C3",), (100,), ("uV",), ((0, 60),), file_format="BrainVision")
PAUSED = replace(HEADER, spans_s=((0, 30), (130, 160)))


def write_table(folder, table):
    (folder / "sub-1_events.tsv").write_text(table.replace("|", "\n").replace(",", "\t"))


def listed(folder, table, *own, header=HEADER):
    write_table(folder, table)
    return with_listed_annotations(folder / "sub-1_eeg.vhdr", header, [Annotation(*note) for note in own])


def test_a_mark_is_found_in_any_column_of_types(tmp_path):
    table = "onset,duration,trial_type,value|20,5,BAD_move,1|50,n/a,STATUS,boundary|55,0,tone,2"
    assert listed(tmp_path, table) == ([(20, 5, "BAD_move"), (50, 0, "boundary"), (55, 0, "tone")], [])


def test_a_row_that_the_file_has_too_counts_once(tmp_path):
    own = [(20, 5, "Comment/BAD_move"), (40, 0.01, "Stimulus/S  1")]
    table = "onset,duration,trial_type|20.01,5,BAD_move|40,0,S  1|20,9,BAD_move"
    assert listed(tmp_path, table, *own)[0] == [*own, (20, 9, "BAD_move")]


def test_a_cut_within_a_sample_of_the_formats_own_adds_no_second_one(tmp_path):
    header = replace(HEADER, spans_s=((0, 30), (30, 60)))
    assert listed(tmp_path, "onset,duration,value|30.01,0,boundary", header=header)[0] == [(30, 0, "boundary")]


def test_a_mark_after_a_pause_is_placed_by_its_sample(tmp_path):
    assert listed(tmp_path, "onset,duration,value,sample|40,5,BAD_,4000", header=PAUSED) == ([(140, 5, "BAD_")], [])


def test_marks_have_the_units_of_events_json(tmp_path):
    (tmp_path / "sub-1_events.json").write_text('{"onset": {"Units": "ms"}, "duration": {"Units": "ms"}}')
    assert listed(tmp_path, "onset,duration,value|20000,500,BAD_")[0] == [(20, 0.5, "BAD_")]


@pytest.mark.parametrize(
    ("table", "remark"),
    [
        ("", "sub-1_events.tsv, that is not read"),
        ("onset,duration,value|1,2,BAD_,4", "more cells than its header"),
        ("onset,duration,value|n/a,2,BAD_", "1 marks in sub-1_events.tsv that are not obeyed"),
        ("onset,duration,value|40,2,BAD_", "add BIDS' column sample"),
    ],
)
def test_what_cannot_be_read_or_placed_is_remarked_on(tmp_path, table, remark):
    annotations, (found,) = listed(tmp_path, table, (1, 0, "own"), header=PAUSED)
    assert annotations == [(1, 0, "own")]
    assert remark in found
    assert str(tmp_path) not in found


def test_a_marks_sample_that_contradicts_its_onset_is_remarked_on(tmp_path):
    annotations, (remark,) = listed(tmp_path, "onset,duration,value,sample|5,2,BAD_,3000")
    assert annotations == [(5, 2, "BAD_")]
    assert "the onsets are used" in remark


@pytest.mark.parametrize(("onset", "n_remarks"), [(0, 0), (5, 1)])
def test_a_faulty_events_json_is_remarked_on_only_if_a_marks_time_depends_on_it(tmp_path, onset, n_remarks):
    (tmp_path / "sub-1_events.json").write_text("[]")
    assert len(listed(tmp_path, f"onset,duration,value|{onset},n/a,boundary")[1]) == n_remarks


def onsets_s(path):
    found = screened([path], path.parent, length_s=4)
    assert not found.problems
    return found.cohort.windows().onset_s.tolist()


def test_the_recipe_obeys_a_table_that_comes_after_the_file_was_cached(tmp_path):
    path = edf(tmp_path / "sub-1_eeg.edf", noise(seconds=20))
    assert onsets_s(path) == [0, 4, 8, 12, 16]
    write_table(tmp_path, "onset,duration,trial_type|0,n/a,boundary")
    assert onsets_s(path) == [0, 4, 8, 12, 16]
    write_table(tmp_path, "onset,duration,trial_type|5,2,BAD_move|12,n/a,boundary")
    assert onsets_s(path) == [0, 7, 12, 16]


def test_time_that_both_the_file_and_the_table_mark_is_left_out_once(tmp_path):
    path = fif(tmp_path / "sub-1_eeg.fif", noise(seconds=20), annotations=[(5, 2, "BAD_move")])
    write_table(tmp_path, "onset,duration,trial_type|5,2,BAD_move|6,2,BAD_eye")
    findings = screened([path], tmp_path).cohort.signals[0].findings
    assert sum(findings.left_out_s.values()) == 3
    assert [(text, times) for text, times, _ in findings.annotations] == [("BAD_move", 1), ("BAD_eye", 1)]


def test_a_table_that_cannot_be_read_refuses_no_run_on_labels(tmp_path):
    write_table(tmp_path, "")
    found = screened([edf(tmp_path / "sub-1_eeg.edf", noise())], tmp_path)
    assert not found.problems
    assert "sub-1_events.tsv, that is not read" in found.warnings[0]
