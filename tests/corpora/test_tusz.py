"""The TUH EEG Seizure Corpus, on files in its layout."""

import numpy as np
import pytest

from eegbench import EegbenchError, corpora
from eegbench.account import Entry
from tests.builders import edf, noise, touch

SEIZURE = "TERM,2.5000,6.2500,seiz,1.0000"
BACKGROUND = "TERM,0.0000,10.0000,bckg,1.0000"


def csv_bi(path, rows, duration_s=10):
    head = f"# version = csv_v1.0.0\n# bname = {path.stem}\n# duration = {duration_s:.2f} secs\n# montage_file = m\n#\n"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.with_suffix(".csv_bi").write_text(head + "\n".join(["channel,start_time,stop_time,label,confidence", *rows]))


def recording(root, split="train", patient="aaaaaaac", session="s001_2002", rows=(SEIZURE,), montage="01_tcp_ar"):
    """Ten seconds and their csv_bi file."""
    path = root / "edf" / split / patient / session / montage / f"{patient}_{session[:4]}_t000.edf"
    edf(path, noise(), patient=f"{patient} F 01-JAN-0000 {patient} Age:37")
    csv_bi(path, rows)
    return path


@pytest.fixture
def other(tmp_path):
    """A second recording, beside an intact one of the patient aaaaaaac."""
    recording(tmp_path)
    return recording(tmp_path, patient="aaaaaaad")


def only_problem(root):
    corpus = corpora.tusz(root)
    assert corpus.table.recording.tolist() == ["aaaaaaac_s001_t000"]
    (problem,) = corpus.problems
    return problem


def test_seizures_are_those_of_the_csv_bi_file(tmp_path):
    recording(tmp_path, rows=[SEIZURE, "TERM,6.2500,8.0000,bckg,1.0000", "TERM,8.0000,10.0000,seiz,1.0000"])
    recording(tmp_path, session="s002_2003", rows=[BACKGROUND])
    assert corpora.tusz(tmp_path).table.events.tolist() == [((2.5, 6.25), (8, 10)), ()]


def test_train_dev_and_eval_are_train_validation_and_test_whatever_lies_above(tmp_path):
    for split, patient in {"train": "aaaaaaab", "dev": "aaaaaaac", "eval": "aaaaaaad"}.items():
        recording(tmp_path / "dev/eval/train", split, patient)
    assert corpora.tusz(tmp_path / "dev").table.split.tolist() == ["train", "validation", "test"]


def test_a_patient_has_the_id_that_tuab_gives_them(tmp_path):
    recording(tmp_path / "tusz", patient="aaaaabjt")
    touch(tmp_path / "tuab", ["train/normal/00000929_s003_t002.edf"])  # 1 * 26**2 + 9 * 26 + 19
    assert corpora.tusz(tmp_path / "tusz").table.subject[0] == corpora.tuab(tmp_path / "tuab").table.subject[0]


@pytest.mark.parametrize(
    ("session", "order"), [("s004_2013", "2013-00-00 s004"), ("s002_2007_10_22", "2007-10-22 s002")]
)
def test_the_date_is_that_of_the_sessions_folder(tmp_path, session, order):
    recording(tmp_path, session=session)
    assert corpora.tusz(tmp_path).table.order.tolist() == [order]


def test_age_and_sex_are_those_of_the_header(tmp_path):
    recording(tmp_path / "tusz")
    assert corpora.tusz(tmp_path / "tusz", tmp_path / "cache").table[["age", "sex"]].values.tolist() == [[37, "F"]]


def test_a_recording_without_its_csv_bi_is_a_problem(tmp_path, other):
    other.with_suffix(".csv_bi").rename(other.with_suffix(".csv"))
    assert f"{other.name}: has no csv_bi file" in only_problem(tmp_path)


@pytest.mark.parametrize("stated_s", [5, 301])
def test_a_csv_bi_of_another_duration_is_a_problem(tmp_path, other, stated_s):
    csv_bi(other, ["TERM,0.0000,1.0000,bckg,1.0000"], stated_s)
    problem = only_problem(tmp_path)
    assert f"{other.name}: lasts 10 s" in problem
    assert f" {stated_s} s" in problem


@pytest.mark.parametrize("rows", [[], ["TERM,2.5000,6.2"], ["TERM,2.5000,6.2500,sei"]])
def test_a_csv_bi_that_is_cut_short_is_a_problem(tmp_path, other, rows):
    csv_bi(other, rows)
    assert other.with_suffix(".csv_bi").name in only_problem(tmp_path)


def test_a_csv_bi_without_a_recording_is_named(tmp_path, other):
    other.unlink()
    corpus, name = corpora.tusz(tmp_path), other.with_suffix(".csv_bi").relative_to(tmp_path).as_posix()
    assert name in corpus.notes[-1]
    assert Entry("files", name, False, "without a recording") in corpus.account


def test_a_file_under_a_folder_that_only_sounds_like_a_split_is_a_problem(tmp_path):
    recording(tmp_path)
    recording(tmp_path / "train", split="spare", patient="aaaaaaad")
    assert "aaaaaaad_s001_t000.edf: is not a TUH file in its patient's folder" in only_problem(tmp_path)


def test_one_recording_in_two_montages_is_a_problem_twice(tmp_path, other):
    recording(tmp_path, patient="aaaaaaad", montage="03_tcp_ar_a")
    corpus = corpora.tusz(tmp_path)
    assert len(corpus.table) == 1
    assert ["01_tcp_ar" in problem and "03_tcp_ar_a" in problem for problem in corpus.problems] == [True, True]


def test_a_patient_in_two_splits_is_named(tmp_path, other):
    recording(tmp_path, "eval", "aaaaaaad", "s002_2003")
    assert corpora.tusz(tmp_path).notes[-1].endswith("cv=predefined is refused: aaaaaaad.")


def test_the_account_counts_each_label(tmp_path, other):
    csv_bi(other, [SEIZURE, "TERM,7.0000,8.0000,bckg,1.0000"])
    texts = [entry for entry in corpora.tusz(tmp_path).account if entry.kind == "annotations"]
    assert [(entry.name, entry.is_used, entry.amount) for entry in texts] == [("bckg", False, 1), ("seiz", True, 2)]


def test_counts_are_compared_for_each_split(tmp_path):
    """The eval set is as large as the README of version 2.0.3 says, and the others are not."""
    for number, patient in enumerate(np.arange(865) % 43):
        path = tmp_path / f"eval/{patient + 100:08d}/s001_2010/01_tcp_ar/{patient + 100:08d}_s001_t{number:03d}.edf"
        csv_bi(path, [SEIZURE if number < 469 else BACKGROUND])
        path.touch()
    recording(tmp_path)
    train, dev = corpora.tusz(tmp_path).notes
    assert "train: found 1 recordings, 1 patients and 1 seizures" in train
    assert train.endswith("4,664 recordings, 579 patients and 2,421 seizures.")
    assert dev.endswith("1,832 recordings, 53 patients and 1,081 seizures.")


def test_a_root_below_the_splits_is_told_so(tmp_path):
    recording(tmp_path)
    with pytest.raises(EegbenchError, match=r"(?s)train\|dev\|eval.*root must lie above.*tuh_eeg_seizure"):
        corpora.tusz(tmp_path / "edf/train")
