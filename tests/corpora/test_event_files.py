"""Event files that a table's cell names."""

import pytest

from eegbench import EegbenchError
from eegbench.corpora.events import from_cell
from tests.builders import edf, noise

TUSZ = (
    "# version = csv_v1.0.0\n# bname = a_s001_t000\n# duration = 60.00 secs\n# montage_file = montage.txt\n#\n"
    "channel,start_time,stop_time,label,confidence\n"
)
SZCORE = "onset\tduration\teventType\trecordingDuration\n1\t2\tsz\t60.00\n"


def read(folder, text, name="e.csv", recording=None):
    (folder / name).write_text(text)
    return from_cell(name, folder, recording)


def test_a_csv_bi_file_gives_its_seizures_without_the_background(tmp_path):
    rows = "TERM,0.0000,2.2786,bckg,1.0000\nTERM,2.2786,31.7760,seiz,1.0000\nTERM,40.0000,50.0000,seiz,1.0000\n"
    assert read(tmp_path, TUSZ + rows, "e.csv_bi") == ((2.2786, 31.776), (40, 50))


def test_a_csv_bi_file_of_background_has_no_seizure(tmp_path):
    assert read(tmp_path, TUSZ + "TERM,0.0000,60.0000,bckg,1.0000\n", "e.csv_bi") == ()


def test_a_seizure_lasts_while_any_channel_has_one_of_any_type(tmp_path):
    rows = "FP1-F7,10,20,fnsz,1\nFP1-F7,20,30,gnsz,1\nF7-T3,0,8,bckg,1\nF7-T3,8,15,fnsz,1\nT3-T5,40,45,cpsz,1\n"
    assert read(tmp_path, TUSZ + rows) == ((8, 30), (40, 45))


@pytest.mark.parametrize("label", ["eyem", "nesz", ""])
def test_another_label_is_neither_seizure_nor_background(tmp_path, label):
    with pytest.raises(EegbenchError, match=f"line 7: the event type '{label}'"):
        read(tmp_path, TUSZ + f"FP1-F7,1,2,{label},1\n")


@pytest.mark.parametrize(
    "text",
    [
        "start,end\n10,25.5\n",
        "Start time;Stop time;Type\n0;10;background\n10;25,5;Seizure\n",
        "onset,offset\n10,25.5\n",
        "Start (s),Duration (s)\n10,15.5\n",
        "start_s,end_s,duration_s\n10,25.5,15.5\n",
    ],
)
def test_the_usual_headings_give_the_same_times(tmp_path, text):
    assert read(tmp_path, text) == ((10, 25.5),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start_ms,end_ms\n10,20\n", "in seconds"),
        ("start,label\n10,sz\n", "onset and duration, or start and end"),
        ("start,end\n20,10\n", "line 2: start and end must be seconds"),
        ("start,end\n10:00:00,10:01:00\n", "must be seconds"),
        ("start,end,duration\n10,20,60\n", "end is not start plus duration"),
    ],
)
def test_unclear_times_are_refused(tmp_path, text, message):
    with pytest.raises(EegbenchError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(("text", "name"), [(TUSZ + "TERM,1,3,seiz,1\n", "e.csv_bi"), (SZCORE, "e.tsv")])
def test_an_event_file_must_state_the_length_that_its_recording_has(tmp_path, text, name):
    assert read(tmp_path, text, name, edf(tmp_path / "whole.edf", noise(seconds=60))) == ((1, 3),)
    with pytest.raises(EegbenchError, match=f"lasts 30 s, and {name} describes a recording of 60 s"):
        read(tmp_path, text, name, edf(tmp_path / "half.edf", noise(seconds=30)))


def test_a_name_that_no_file_can_have_is_refused(tmp_path):
    with pytest.raises(EegbenchError, match="no file can have that name"):
        from_cell("\0.tsv", tmp_path)
