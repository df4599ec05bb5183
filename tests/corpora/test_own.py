"""A user's own corpus: a table of labels or events, or a BIDS folder."""

import openpyxl
import pytest

from eegbench import EegbenchError
from eegbench.config.compose import compose
from eegbench.corpora import bids, table
from eegbench.corpora.corpus import index
from tests.builders import edf, intake, noise

CLEAN = "path,subject,label,site\nraw/a.edf,007,patient,Köln\nraw/b.edf,NA,control,Köln\n"
EXPECTED = [["raw/a.edf", "007", 1, "Köln"], ["raw/b.edf", "NA", 0, "Köln"]]
VARIANTS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "semicolons": CLEAN.replace(",", ";").replace("\n", "\r\n").encode(),
    "title": ("My study, 2024\n\n" + CLEAN).encode(),
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n").encode(),
    "case and spaces": CLEAN.replace("path,subject", " Path ,SUBJECT").replace("patient", " Patient ").encode(),
    "backslashes": CLEAN.replace("/", "\\").encode(),
}


def rows(corpus):
    return corpus.table[["recording", "subject", "label", "site"]].to_numpy().tolist()


def written(folder, text):
    (folder / "t.csv").write_text(text)
    return folder / "t.csv"


@pytest.mark.parametrize("name", VARIANTS)
def test_a_spreadsheets_table_reads_as_the_clean_one(tmp_path, name):
    (tmp_path / "t.csv").write_bytes(VARIANTS[name])
    assert rows(table(tmp_path / "t.csv", "patient")) == EXPECTED


def test_a_workbook_reads_as_the_clean_table(tmp_path):
    book = openpyxl.Workbook()
    for line in CLEAN.splitlines():
        book.active.append(line.split(","))
    subject = book.active["B2"]
    subject.value = 7
    subject.number_format = "000"  # shown as 007
    book.save(tmp_path / "t.xlsx")
    assert rows(table(tmp_path / "t.xlsx", "patient")) == EXPECTED


@pytest.mark.parametrize(
    ("text", "positive", "message"),
    [
        (CLEAN, None, "dataset.positive=LABEL. Labels: patient"),
        (CLEAN, "patients", "Did you mean 'patient'"),
        (CLEAN + "c.edf,3,contrl,\n", "patient", "more than two labels"),
        (CLEAN + "c.edf,7,control,\n", "patient", "007 and 7"),
        (CLEAN + "raw/a.edf,9,control,\n", "patient", "more than once"),
        (CLEAN.replace("subject", "who"), "patient", "dataset.columns.subject=HEADING"),
        (CLEAN.replace("path,subject", "where,who"), "patient", "columns path, subject"),
        (CLEAN + "c,d.edf,9,control,x\n", "patient", "more cells than its header"),
    ],
)
def test_an_ambiguous_table_is_refused(tmp_path, text, positive, message):
    with pytest.raises(EegbenchError, match=message):
        table(written(tmp_path, text), positive)


def test_a_row_without_a_label_is_a_problem_and_not_a_control(tmp_path):
    corpus = table(written(tmp_path, CLEAN + "c.edf,3,,\n"), "patient")
    assert rows(corpus) == EXPECTED
    assert corpus.problems == ["t.csv, line 4 (c.edf): has no label"]


def test_events_come_from_a_cell_or_from_the_file_that_it_names(tmp_path):
    (tmp_path / "b.tsv").write_text("onset\tduration\teventType\n0\t2\tbckg\n2.5\t3\tsz_foc_ia\n")
    listed = written(tmp_path, "path,subject,events\na.edf,1,1-2; 4-6.5\nb.edf,2,b.tsv\nc.edf,3,\n")
    assert table(listed).table.events.tolist() == [((1, 2), (4, 6.5)), ((2.5, 5.5),), ()]


def test_events_come_from_the_annotations_of_the_given_name(tmp_path):
    seizure = b"+0\x14\x14\0+0.5\x151\x14Seizure\x14\0"
    blink = b"+1\x14\x14\0+1\x14blink\x14\0"
    edf(tmp_path / "a.edf", noise(seconds=2), notes=[seizure, blink])
    corpus = table(written(tmp_path, "path,subject\na.edf,1\n"), annotations="seizure")
    assert corpus.table.events[0] == ((0.5, 1.5),)


def test_an_event_outside_its_recording_is_an_error(tmp_path):
    found = intake([edf(tmp_path / "a.edf", noise())], tmp_path, events=[(8, 30)])
    assert "lasts 10 s, and has an event from 8 to 30 s" in found.problems[0]


@pytest.fixture
def bids_root(tmp_path):
    """Three subjects of three groups, with two tasks each and a cleaned copy of every file."""
    (tmp_path / "participants.tsv").write_text("participant_id\tGroup\nsub-1\tAD\nsub-2\tHC\nsub-3\tFTD\n")
    for folder in (tmp_path, tmp_path / "derivatives/clean"):
        for subject in ("sub-1", "sub-2", "sub-3"):
            for task in ("rest", "oddball"):
                edf(folder / subject / "eeg" / f"{subject}_task-{task}_eeg.edf", noise(seconds=1))
    return tmp_path


def test_bids_gives_the_chosen_groups_and_task_without_derivatives(bids_root):
    assert rows(bids(bids_root, "group", "AD", "HC", task="rest")) == [
        ["sub-1_task-rest", "sub-1", 1, ""],
        ["sub-2_task-rest", "sub-2", 0, ""],
    ]


def test_an_unknown_bids_task_is_refused_with_the_known(bids_root):
    with pytest.raises(EegbenchError, match="Valid choices: oddball, rest"):
        bids(bids_root, "group", "AD", "HC", task="sleep")


def test_background_is_never_taken_for_a_seizure(tmp_path):
    listed = written(tmp_path, "path,subject,events\na.edf,1,a.tsv\nb.edf,2,b.tsv\n")
    for name, column in (("a", "Event Type"), ("b", "kind")):
        (tmp_path / f"{name}.tsv").write_text(f"onset\tduration\t{column}\n0\t2\tbckg\n2\t3\tsz\n")
    corpus = table(listed)
    assert corpus.table.events.tolist() == [((2, 5),)]
    assert "none named eventType" in corpus.problems[0]


def test_optional_entries_that_cannot_be_read_are_counted(tmp_path):
    corpus = table(written(tmp_path, "path,subject,label,age,date\na.edf,1,0,0,2024/3/1\nb.edf,2,1,999,01/02/2024\n"))
    assert corpus.table.order.tolist() == ["2024-03-01", ""]
    assert corpus.table.age.isna().tolist() == [False, True]
    assert [note.split(" are ")[0] for note in corpus.notes] == ["1 entries under age", "1 entries under date"]


@pytest.fixture
def two_wordings(tmp_path):
    """A table of one file, which has the annotations `Seizure` and `seizure (focal)`."""
    notes = [b"+0\x14\x14\0+0\x150.5\x14Seizure\x14\0", b"+1\x14\x14\0+1\x150.5\x14seizure (focal)\x14\0"]
    edf(tmp_path / "a.edf", noise(seconds=2), notes=notes)
    return written(tmp_path, "file,patient\na.edf,1\n")


def test_an_annotation_that_nearly_matches_stops_the_run(two_wordings):
    with pytest.raises(EegbenchError, match=r"seizure \(focal\)"):
        table(two_wordings, annotations="seizure")


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        (["dataset.annotations=[seizure,seizure (focal)]"], ((0, 0.5), (1, 1.5))),
        (["dataset.annotations=seizure*"], ((0, 0.5), (1, 1.5))),
        (["dataset.annotations=seizure", "dataset.ignore_annotations=seizure (focal)"], ((0, 0.5),)),
    ],
)
def test_each_annotation_is_taken_or_ignored_as_typed_and_is_in_the_account(two_wordings, overrides, expected):
    settings = compose(["dataset=event_table", f"dataset.table={two_wordings}", *overrides])["dataset"]
    corpus = index(settings, two_wordings.parent)
    assert corpus.table.events[0] == expected
    assert sorted(entry.is_used for entry in corpus.account if entry.kind == "annotations") == [len(expected) > 1, True]
