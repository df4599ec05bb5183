"""An EEG-BIDS folder, labelled by events.tsv."""

import numpy as np
import pybv
import pytest

from eegbench import EegbenchError
from eegbench.corpora import bids
from tests.builders import edf, noise
from tests.corpora.test_bids import write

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
