"""An EEG-BIDS folder, labelled by events.tsv."""

import json

import numpy as np
import pybv
import pytest

from eegbench import EegbenchError
from eegbench.corpora import bids
from eegbench.corpora.events import from_file
from tests.builders import edf, noise
from tests.corpora.test_annotations import annotated_edf
from tests.corpora.test_bids import unused, write

SEIZURE = "onset,duration,trial_type|1,2,seizure"


def corpus_of(root, *tables, annotations="seizure", **settings):
    """A recording of a minute for each events.tsv, or for None."""
    for number, table in enumerate(tables):
        edf(root / f"sub-{number}/eeg/sub-{number}_task-a_eeg.edf", noise(seconds=60))
        if table is not None:
            write(root, {f"sub-{number}/eeg/sub-{number}_task-a_events.tsv": table})
    return bids(root, annotations=annotations, **settings)


def test_szcores_types_are_seizures_and_need_no_participants(tmp_path):
    heading = "onset,duration,eventType,confidence,channels,dateTime,recordingDuration"
    seizures = f"{heading}|5,10,sz_foc_ia_nm,n/a,n/a,n/a,60.00|30,5,sz,n/a,n/a,n/a,60.00"
    corpus = corpus_of(tmp_path, seizures, f"{heading}|0,60,bckg,n/a,n/a,n/a,60.00")
    assert corpus.table.events.tolist() == [((5, 15), (30, 35)), ()]
    types = [(entry.name, entry.is_used) for entry in corpus.account if entry.kind == "annotations"]
    assert types == [("bckg", False), ("sz", True), ("sz_foc_ia_nm", True)]


@pytest.mark.parametrize(
    "table",
    [
        "onset,duration,trial_type,value|5,10,Seizure,3|20,n/a,blink,4",
        "onset,duration,trial_type,value|5,10,STATUS,seizure",
        "onset,duration,value|5,n/a,seizure onset|15,n/a,seizure offset",
        "onset,duration,eventType|5,0,sz_start|15,0,sz_end",
    ],
)
def test_the_usual_ways_to_list_a_seizure_agree(tmp_path, table):
    assert corpus_of(tmp_path, table).table.events[0] == ((5, 15),)


@pytest.mark.parametrize(
    ("table", "problem"),
    [
        (None, "has no sub-1_task-a_events.tsv"),
        ("onset,duration|1,2", "does not say what its events are"),
        ("onset,duration,trial_type|n/a,2,seizure", "line 2: the onset must be seconds"),
        ("onset,duration,trial_type|1,n/a,seizure", "without a duration at 1 s"),
        ("onset,duration,trial_type|1,0.01,seizure", "without a duration at 1 s"),
        ("onset,duration,eventType,recordingDuration|0,600,bckg,600", "describes a recording of 600 s"),
    ],
)
def test_a_recording_with_unknown_events_is_a_problem(tmp_path, table, problem):
    corpus = corpus_of(tmp_path, SEIZURE, table)
    assert len(corpus.table) == 1
    assert problem in corpus.problems[0]


def test_a_table_for_all_recordings_gives_no_seizures(tmp_path):
    write(tmp_path, {"task-a_events.tsv": SEIZURE})
    assert "has no sub-1_task-a_events.tsv" in corpus_of(tmp_path, SEIZURE, None).problems[0]


def test_a_setting_says_that_recordings_without_a_table_have_no_events(tmp_path):
    corpus = corpus_of(tmp_path, SEIZURE, None, ignore_annotations="unannotated-files")
    assert corpus.table.events.tolist() == [((1, 3),), ()]


@pytest.mark.parametrize(
    ("table", "named"),
    [("onset,duration,trial_type|5,10,ictal", "ictal"), ("onset,duration,value,note|5,10,7,seizure", "note: seizure")],
)
def test_a_near_miss_in_any_column_stops_the_run_until_it_is_named(tmp_path, table, named):
    with pytest.raises(EegbenchError, match=rf"  {named} \(1\)"):
        corpus_of(tmp_path, SEIZURE, table)
    assert corpus_of(tmp_path, SEIZURE, table, annotations=["seizure", named]).table.events[1] == ((5, 15),)


def test_a_code_is_looked_for_among_the_types_only(tmp_path):
    table = "onset,duration,value,block|5,10,3,1|20,10,1,3"
    assert corpus_of(tmp_path, table, annotations="3").table.events[0] == ((5, 15),)


def test_events_and_a_label_are_not_predicted_together(tmp_path):
    with pytest.raises(EegbenchError, match=r"Both dataset\.annotations and dataset\.label_column"):
        corpus_of(tmp_path, SEIZURE, label_column="group")


@pytest.fixture
def paused(tmp_path):
    """The corpus of a table for a recording at 100 Hz that stops after 30 s for 100 s, beside one without a pause."""
    name = "sub-1_task-a_eeg"
    pybv.write_brainvision(data=np.zeros((1, 6000)), sfreq=100, ch_names=["C3"], fname_base=name, folder_out=tmp_path)
    with (tmp_path / f"{name}.vmrk").open("a") as markers:
        markers.write("Mk1=New Segment,,1,1,0,20200101100000000000\nMk2=New Segment,,3001,1,0,20200101100210000000\n")

    def corpus(row):
        write(tmp_path, {"sub-1_task-a_events.tsv": f"onset,duration,trial_type,sample|{row}"})
        return corpus_of(tmp_path, SEIZURE)

    return corpus


@pytest.mark.parametrize(
    ("row", "event"),
    [
        ("10,20,seizure,n/a", (10, 30)),
        ("40,5,seizure,4000", (140, 145)),
        ("30,5,seizure,3001", (130, 135)),
        ("25,10,seizure,2500", (25, 135)),
        ("140,5,seizure,4000", (140, 145)),
    ],
)
def test_the_sample_column_places_an_event_after_a_pause(paused, row, event):
    assert paused(row).table.events[1] == (event,)


@pytest.mark.parametrize(("sample", "problem"), [("n/a", "add BIDS' column sample"), ("100", "not the time of sample")])
def test_an_event_after_a_pause_is_not_placed_by_a_guess(paused, sample, problem):
    assert problem in paused(f"40,5,seizure,{sample}").problems[0]


def with_own_annotations(root, table, *notes, **settings):
    """The corpus of a recording with these annotations in its EDF+ file, beside one with a seizure."""
    write(
        root, {"sub-1/eeg/sub-1_task-a_eeg.edf": ""} | ({"sub-1/eeg/sub-1_task-a_events.tsv": table} if table else {})
    )
    annotated_edf(root / "sub-1/eeg/sub-1_task-a_eeg.edf", *notes)
    return corpus_of(root, settings.pop("other", SEIZURE), **settings)


@pytest.mark.parametrize("note", [(20, 10, "Seizure"), (20, 0, "seizure onset"), (20, 5, "GTCS"), (20, 5, "seizure?")])
@pytest.mark.parametrize("table", [None, "onset,duration,trial_type", "onset,duration,trial_type|30,5,seizure"])
def test_a_seizure_that_only_the_signal_file_has_is_a_problem(tmp_path, table, note):
    corpus = with_own_annotations(tmp_path, table, note, ignore_annotations="unannotated-files")
    assert "at 20 s that may be an event" in corpus.problems[0]
    assert unused(corpus, "annotations")[note[2]] == "in a signal file, and at no event of its events.tsv"


def test_the_signal_files_annotations_may_repeat_the_table(tmp_path):
    notes = [(19, 0, "Sz start"), (22, 20, "seizure"), (30, 0, "Sz end"), (50, 1, "blink")]
    assert with_own_annotations(tmp_path, "onset,duration,trial_type|20,10,seizure", *notes).problems == []


@pytest.mark.parametrize("ignored", ["in-file-annotations", "gtcs"])
def test_a_setting_lets_the_table_overrule_the_signal_file(tmp_path, ignored):
    corpus = with_own_annotations(tmp_path, "onset,duration,trial_type", (20, 5, "GTCS"), ignore_annotations=ignored)
    assert corpus.table.events.tolist() == [((1, 3),), ()]


def test_tables_without_any_seizure_point_to_the_signal_files_that_have_some(tmp_path):
    empty = "onset,duration,trial_type"
    with pytest.raises(EegbenchError, match=r"(?s)No annotation matches.*1 signal files .* dataset=table"):
        with_own_annotations(tmp_path, empty, (20, 5, "seizure"), other=empty)


def state_units(path, **units):
    path.write_text(json.dumps({name: {"Units": unit} for name, unit in units.items()}))


@pytest.mark.parametrize(
    ("onset", "duration", "row"),
    [
        ("min", "minutes", "0.25,0.5"),
        ("ms", "Milliseconds", "15000,30000"),
        ("ms", "s", "15000,30"),
        ("second", "", "15,30"),
    ],
)
def test_times_are_converted_from_the_units_of_events_json(tmp_path, onset, duration, row):
    state_units(tmp_path / "task-a_events.json", onset=onset, duration=duration)
    assert corpus_of(tmp_path, f"onset,duration,trial_type|{row},seizure").table.events[0] == ((15, 45),)


@pytest.mark.parametrize(("unit", "problem"), [("ticks", "the onset in 'ticks'"), ("ms", "no unit for the duration")])
def test_times_in_an_unknown_unit_are_a_problem(tmp_path, unit, problem):
    (tmp_path / "sub-1").mkdir()
    state_units(tmp_path / "sub-1/sub-1_events.json", onset=unit)
    assert problem in corpus_of(tmp_path, SEIZURE, SEIZURE).problems[0]


def test_an_event_file_that_a_table_names_has_the_units_of_its_json(tmp_path):
    write(tmp_path, {"a_events.tsv": "onset,duration,trial_type|0.25,0.5,seizure"})
    state_units(tmp_path / "a_events.json", onset="min", duration="min")
    assert from_file(tmp_path / "a_events.tsv") == ((15, 45),)


@pytest.mark.parametrize(("sample", "is_noted"), [("3000", True), ("501", False), ("n/a", False)])
def test_a_sample_that_contradicts_the_onset_gets_a_note(tmp_path, sample, is_noted):
    corpus = corpus_of(tmp_path, f"onset,duration,trial_type,sample|5,5,seizure,{sample}")
    assert corpus.table.events[0] == ((5, 10),)
    assert any("sample" in note and "sub-0_task-a" in note for note in corpus.notes) == is_noted


def test_eeglabs_type_for_every_trigger_is_no_status_epilepticus(tmp_path):
    corpus = corpus_of(
        tmp_path, "onset,duration,trial_type,value|1,2,STATUS,seizure|5,0,STATUS,n/a|9,0,STATUS,boundary"
    )
    assert set(unused(corpus, "annotations")) == {"n/a", "boundary"}


def test_an_events_json_that_cannot_be_read_gets_one_note(tmp_path):
    (tmp_path / "task-a_events.json").write_text("{")
    (note,) = corpus_of(tmp_path, SEIZURE, SEIZURE).notes
    assert "task-a_events.json" in note
