"""An EEG-BIDS folder, labelled by its tables of participants, sessions and scans."""

import json
import tarfile

import pytest

from eegbench import EegbenchError
from eegbench.corpora import bids, ds002778, ds004504
from tests.builders import touch


def write(root, files):
    """Tables have bars between their lines and commas between their cells."""
    touch(root, files)
    for name, text in files.items():
        (root / name).write_text(text.replace("|", "\n").replace(",", "\t"))
    return root


def unused(corpus, kind="files"):
    return {entry.name: entry.reason for entry in corpus.account if entry.kind == kind and not entry.is_used}


@pytest.fixture
def visits(tmp_path):
    """Two people with two sessions each. The second converts between them."""
    recordings = [f"sub-{s}/ses-{v}/eeg/sub-{s}_ses-{v}_task-rest_eeg.edf" for s in "ab" for v in ("01", "02")]
    tables = {
        "participants.tsv": "participant_id,Gender,Age,stage,hand|sub-a,F,60,well,L|sub-b,M,70,well,R",
        "sub-a/sub-a_sessions.tsv": "session_id,stage,age,hospital,acq_time,moca|"
        "ses-01,well,n/a,North,2020-01-02T09:00:00,29|ses-02,well,62,North,2022-01-02T09:00:00,28",
        "sub-b/sub-b_sessions.tsv": "session_id,stage,age,hospital,moca|ses-01,well,70,South,27|2,ill,73,North,20",
        "sub-a/ses-02/sub-a_ses-02_scans.tsv": "filename,acq_time|"
        "eeg/sub-a_ses-02_task-rest_eeg.edf,2022-01-03T10:00:00|anat/sub-a_ses-02_T1w.nii,2022-05-05T10:00:00",
    }
    return write(tmp_path, dict.fromkeys(recordings, "") | tables)


def test_a_session_has_its_own_label_age_and_site(visits):
    assert bids(visits, "stage", "ill").table[["label", "age", "site", "sex"]].to_numpy().tolist() == [
        [0, 60, "North", "F"],
        [0, 62, "North", "F"],
        [0, 70, "South", "M"],
        [1, 73, "North", "M"],
    ]


def test_the_date_is_that_of_the_scan_or_else_of_the_session(visits):
    assert bids(visits, "stage", "ill").table.order.tolist() == ["2020-01-02T09:00:00", "2022-01-03T10:00:00", "", ""]


def test_a_target_of_the_sessions_needs_no_participants(visits):
    (visits / "participants.tsv").unlink()
    assert bids(visits, target="MoCA").table.label.tolist() == [29, 28, 27, 20]


@pytest.mark.parametrize("second_row", ["ses-02,n/a", "ses-two,ill"])
def test_a_label_that_a_session_lacks_is_not_taken_from_the_participant(visits, second_row):
    write(visits, {"sub-a/sub-a_sessions.tsv": f"session_id,stage|ses-01,well|{second_row}"})
    assert bids(visits, "stage", "ill").problems == ["sub-a_ses-02_task-rest_eeg.edf: has no stage in sessions.tsv"]


def test_a_session_that_is_listed_twice_is_refused(visits):
    write(visits, {"sub-a/sub-a_sessions.tsv": "session_id,stage|ses-01,well|ses-01,ill"})
    with pytest.raises(EegbenchError, match="each session once, and line 3"):
        bids(visits, "stage", "ill")


def test_a_faulty_table_of_scans_is_named_and_stops_nothing(visits):
    write(visits, {"sub-a/ses-02/sub-a_ses-02_scans.tsv": "file,acq_time|a,b"})
    corpus = bids(visits, "stage", "ill")
    assert len(corpus.table) == 4
    assert corpus.notes[0].startswith("ses-02/sub-a_ses-02_scans.tsv is not read: it needs a header row")


def test_a_file_in_an_unknown_format_stays_to_be_refused_by_name(tmp_path):
    write(
        tmp_path, {"participants.tsv": "participant_id,group|sub-a,0|sub-b,1", "sub-a_eeg.edf": "", "sub-b_eeg.xyz": ""}
    )
    assert bids(tmp_path, "group").table.recording.tolist() == ["sub-a", "sub-b"]


def test_one_table_of_sessions_may_serve_everyone(tmp_path):
    sessions = "participant_id,session_id,state|sub-a,ses-x,1|sub-b,ses-x,0"
    write(tmp_path, {"sessions.tsv": sessions, "sub-a_ses-x_eeg.edf": "", "sub-b_ses-x_eeg.edf": ""})
    assert bids(tmp_path, "state").table.label.tolist() == [1, 0]


def test_every_column_is_in_the_account(visits):
    corpus = bids(visits, "stage", "ill", confounds="moca")
    used = {entry.name for entry in corpus.account if entry.kind == "columns" and entry.is_used}
    assert used == set("participant_id session_id filename Gender Age stage hospital acq_time moca".split())
    assert list(unused(corpus, "columns")) == ["hand"]


def test_a_label_column_with_a_usual_name_is_found(tmp_path):
    people = "participant_id,Diagnosis|sub-a,AD|sub-b,HC"
    write(tmp_path, {"participants.tsv": people, "sub-a_eeg.edf": "", "sub-b_eeg.edf": ""})
    assert bids(tmp_path, positive="AD").table.label.tolist() == [1, 0]


def test_every_file_that_is_left_out_is_in_the_account(tmp_path):
    left_out = {
        "sub-a_ses-2_task-rest_eeg.edf": "of another session than dataset.session",
        "sub-a_ses-1_task-sleep_eeg.edf": "of another task than dataset.task",
        "sub-c_ses-1_task-rest_eeg.edf": "has the label other, which is not among the classes",
        "sub-d_ses-1_task-rest_eeg.edf": "has no group",
        "sub-a_ses-1_task-rest_eeg.fif": "also there in a format of BIDS",
        "sub-a_ses-1_task-rest_ieeg.edf": "not named like sub-01_task-rest_eeg.edf",
        "derivatives/clean/sub-a_ses-1_task-rest_eeg.set": "under derivatives/",
    }
    touch(tmp_path, [*left_out, "sub-a_ses-1_task-rest_eeg.edf", "sub-b_ses-1_task-rest_eeg.edf"])
    write(tmp_path, {"participants.tsv": "participant_id,group|sub-a,ill|sub-b,well|sub-c,other|sub-d,n/a|sub-e,ill"})
    corpus = bids(tmp_path, "group", "ill", "well", session="1", task="rest")
    assert unused(corpus) == left_out | {"sub-e": "in participants.tsv, without an EEG file"}


def test_a_recording_of_several_files_is_one_row(tmp_path):
    firsts = ["sub-a_run-1_eeg.vhdr", "sub-a_run-2_eeg.set", "sub-a_run-3_eeg.lay", "sub-b_eeg.TRC"]
    parts = ["sub-a_run-1_eeg.eeg", "sub-a_run-1_eeg.vmrk", "sub-a_run-2_eeg.fdt", "sub-a_run-3_eeg.dat"]
    touch(tmp_path, [*firsts, *parts, "sub-b_eeg.json", "sub-a_run-1_events.tsv"])
    write(tmp_path, {"participants.tsv": "participant_id,group|sub-a,0|sub-b,1"})
    corpus = bids(tmp_path, "group")
    assert corpus.table.path.tolist() == [str(tmp_path / name) for name in firsts]
    assert unused(corpus) == {}


def test_a_parkinson_corpus_accounts_for_its_sessions_on_medication(tmp_path):
    touch(tmp_path, ["sub-pd1_ses-on_eeg.bdf", "sub-pd1_ses-off_eeg.bdf"])
    corpus = ds002778(write(tmp_path, {"participants.tsv": "participant_id,age,MMSE|sub-pd1,60,30"}))
    assert unused(corpus) == {"sub-pd1_ses-on_eeg.bdf": "recorded on medication"}
    assert list(unused(corpus, "columns")) == ["MMSE"]


@pytest.fixture
def dementia(tmp_path):
    """One person of each group, raw and cleaned."""
    names = [f"sub-00{n}/eeg/sub-00{n}_task-eyesclosed_eeg.set" for n in (1, 2, 3)]
    touch(tmp_path, [*names, *(f"derivatives/{name}" for name in names)])
    people = "participant_id,Gender,Age,Group,MMSE|sub-001,F,57,A,16|sub-002,M,60,C,30|sub-003,M,73,F,20"
    return write(tmp_path, {"participants.tsv": people})


@pytest.mark.parametrize(
    ("settings", "labels"),
    [
        ({}, [1, 0, 2]),
        ({"positive": "A"}, [1, 0]),
        ({"positive": ["A", "F"]}, [1, 0, 1]),
        ({"positive": "F", "negative": "A"}, [0, 1]),
        ({"classes": ["F", "C"]}, [1, 0]),
        ({"target": "MMSE"}, [16, 30, 20]),
        ({"target": "age"}, [57, 60, 73]),
    ],
)
def test_ds004504_poses_the_task_that_is_asked_for(dementia, settings, labels):
    corpus = ds004504(dementia, **settings)
    assert corpus.table.label.tolist() == labels
    assert any("every control's MMSE is 30" in note for note in corpus.notes) == (settings.get("target") == "MMSE")


def test_ds004504_gives_its_cleaned_recordings_in_place_of_the_raw(dementia):
    corpus = ds004504(dementia, derivatives=True)
    assert [path.startswith(str(dementia / "derivatives")) for path in corpus.table.path] == [True] * 3
    assert list(unused(corpus).values()) == ["not under derivatives/"] * 3


def test_a_part_of_ds004504_is_noticed(dementia):
    assert "ds004504: found 1 recordings of the group A where the published corpus has 36." in ds004504(dementia).notes


def test_the_published_ds004504_has_its_published_counts(reference, tmp_path):
    with tarfile.open(reference / "openneuro/ds004504.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    root = tmp_path / "ds004504"
    touch(root, (root / "signal_files.txt").read_text().splitlines())
    corpus = ds004504(root)
    assert (corpus.table.label.value_counts().sort_index().tolist(), corpus.notes) == ([29, 36, 23], [])
    assert corpus.table.age[corpus.table.label == 1].mean() == pytest.approx(66.4, abs=0.05)  # as its README says


def aged(root, unit, heading="age"):
    people = {"participants.tsv": f"participant_id,group,{heading}|sub-a,0,6|sub-b,1,18"}
    write(root, people | {"sub-a/eeg/sub-a_eeg.edf": "", "sub-b/eeg/sub-b_eeg.edf": ""})
    (root / "participants.json").write_text(json.dumps({heading: {"Units": unit}}))
    return root


@pytest.mark.parametrize(
    ("unit", "a_year"), [("month", 12), ("Months old", 12), ("weeks", 365.25 / 7), ("d", 365.25), ("years old", 1)]
)
def test_ages_are_converted_from_the_unit_of_participants_json(tmp_path, unit, a_year):
    years = pytest.approx([6 / a_year, 18 / a_year])
    assert bids(aged(tmp_path, unit), "group").table.age.tolist() == years
    assert bids(tmp_path, target="age").table.label.tolist() == years


def test_the_unit_of_a_chosen_age_column_counts_too(tmp_path):
    assert bids(aged(tmp_path, "months", "Alter"), "group", columns={"age": "Alter"}).table.age.tolist() == [0.5, 1.5]


def test_each_table_has_its_own_unit_of_age(visits):
    (visits / "sessions.json").write_text('{"age": {"Units": "months"}}')
    assert bids(visits, "stage", "ill").table.age.tolist() == pytest.approx([60, 62 / 12, 70 / 12, 73 / 12])


def test_an_unknown_unit_of_age_gets_a_note(tmp_path):
    assert "'moons'" in " ".join(bids(aged(tmp_path, "moons"), "group").notes)


def test_a_participants_json_that_cannot_be_read_gets_a_note(tmp_path):
    (aged(tmp_path, "months") / "participants.json").write_text("{")
    assert "participants.json is no JSON object" in " ".join(bids(tmp_path, "group").notes)
