"""Women are F and men are M, wherever a sex is read."""

import pytest

from eegbench import corpora
from tests.builders import edf, noise, touch
from tests.sampling.test_confounds import confounds

WRITTEN = ["female", "Male", "F", "m", "woman", "MAN", "other"]
EXPECTED = ["F", "M", "F", "M", "F", "M", ""]


def write_sheet(path, heading, row):
    """A line for each of `WRITTEN`, which fills in `number`, `label` and `sex`."""
    lines = [row.format(number=number, label=number % 2, sex=sex) for number, sex in enumerate(WRITTEN)]
    path.write_text("\n".join([heading, *lines]))
    return path


@pytest.mark.parametrize("column", ["sex", "gender"])
def test_a_label_tables_sex_reaches_the_corpus_and_the_confounds(tmp_path, column):
    for number in range(len(WRITTEN)):
        edf(tmp_path / f"{number}.edf", noise(seed=number))
    sheet = write_sheet(tmp_path / "labels.csv", f"path,subject,label,{column}", "{number}.edf,{number},{label},{sex}")
    corpus = corpora.table(sheet)
    assert corpus.table.sex.tolist() == EXPECTED
    assert confounds(corpus, tmp_path).table.sex.tolist() == EXPECTED


def test_the_sex_of_bids_participants(tmp_path):
    touch(tmp_path, [f"sub-{number}/eeg/sub-{number}_task-rest_eeg.edf" for number in range(len(WRITTEN))])
    write_sheet(tmp_path / "participants.tsv", "participant_id\tgroup\tsex", "sub-{number}\t{label}\t{sex}")
    assert corpora.bids(tmp_path, "group", "1", "0").table.sex.tolist() == EXPECTED


def test_the_sex_of_nmts_patients(tmp_path):
    write_sheet(tmp_path / "Labels.csv", "recordname,label,gender,loc", "{number}.edf,normal,{sex},train")
    assert corpora.nmt(tmp_path).table.sex.tolist() == EXPECTED


def test_the_sex_of_sienas_patients(tmp_path):
    write_sheet(tmp_path / "subject_info.csv", "patient_id, age_years, gender", "PN0{number},50,{sex}")
    times = "Registration start time: 10.00.00\nSeizure start time: 10.00.02\nSeizure end time: 10.00.04"
    for patient in ("PN00", "PN01"):
        edf(tmp_path / patient / f"{patient}-1.edf", noise())
        (tmp_path / patient / f"Seizures-list-{patient}.txt").write_text(f"File name: {patient}-1.edf\n{times}")
    assert corpora.siena(tmp_path).table.sex.tolist() == EXPECTED[:2]


def test_the_sex_of_tuabs_patients_is_that_in_their_files(tmp_path):
    for patient, sex in {"aaaaaaab": "F", "aaaaaaac": "M", "aaaaaaad": "X"}.items():
        path = tmp_path / f"edf/train/normal/01_tcp_ar/{patient}_s001_t000.edf"
        edf(path, noise(), patient=f"{patient} {sex} 01-JAN-0000 {patient} Age:50")
    assert corpora.tuab(tmp_path, tmp_path / "cache").table.sex.tolist() == ["F", "M", ""]
