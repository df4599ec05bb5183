"""Subject ids that may be one person, or nobody."""

import pandas as pd
import pytest

from eegbench import EegbenchError, corpora
from eegbench.corpora.tuh import patient_number
from eegbench.sampling.subject_ids import check_subject_ids
from tests.builders import people
from tests.sampling.test_splits import split


def notes_on(*subjects, paths="a.edf"):
    recordings = [f"r{number}" for number in range(len(subjects))]
    check_subject_ids(pd.DataFrame({"recording": recordings, "subject": subjects, "path": paths}), notes := [])
    return notes


@pytest.mark.parametrize(
    "ids",
    [
        ("S01", "S1"),
        ("sub-01", "sub-001"),
        ("sub-01", "01"),
        ("Subject 1", "sub01"),
        ("sub-S1", "S1"),
        ("S_1", "S-1"),
        ("S 1", "s1"),
        ("S\N{EN DASH}1", "S-1"),
        ("S\N{FULLWIDTH DIGIT ONE}", "S1"),
        ("S\N{ARABIC-INDIC DIGIT ONE}", "S1"),
        ("S1\N{SOFT HYPHEN}2", "S12"),
        ("7.0", "007"),
        ("'007", "7"),
        ("A-01-02", "a1_2"),
        ("Müller", "Muller"),
    ],
)
def test_two_spellings_of_one_id_are_refused(ids):
    with pytest.raises(EegbenchError, match="may be one person") as refusal:
        notes_on("other", *ids)
    assert " and ".join(sorted(ids)) in str(refusal.value)


@pytest.mark.parametrize(
    "ids",
    [
        ("1-11", "11-1", "111"),
        ("1.1", "1.10"),
        ("S1", "S10", "C1", "1", "0"),
        ("subhash", "hash", "sub"),
        ("ds003490/sub-001", "ds004148/sub-01"),
        ("12345678901234567", "12345678901234568"),
        ("1e5", "3e10", "#12", "MAR-01", "X", "NA1"),
        ("患者1", "对照1", "राम", "रमा"),
    ],
)
def test_plainly_different_ids_pass(ids):
    assert notes_on(*ids) == []


@pytest.mark.parametrize(
    "nobody",
    "n/a|N.A.|Unknown|sub-unknown|?|-| |None|nan|<NA>|#REF!|#N/A|#DIV/0!|#WERT!|####|1.23457E+11|1,23457E+11|1E+11|"
    "11-Jan|2024-01-11 00:00:00".split("|"),
)
def test_an_id_of_nobody_is_refused_with_its_recording(nobody):
    with pytest.raises(EegbenchError, match="name no person") as refusal:
        notes_on("S1", nobody)
    assert f"'{nobody}' (r1)" in str(refusal.value)


def test_na_may_be_the_initials_of_one_recordings_subject():
    assert "NA is taken for a person" in notes_on("S1", "NA")[0]
    with pytest.raises(EegbenchError, match="name no person"):
        notes_on("S1", "NA", "NA")


def test_a_tuh_patient_is_not_the_subject_of_that_number_elsewhere():
    tuh = "aaaaaaav_s004_t000.edf"
    assert notes_on("00000021", "sub-21", "x", paths=[tuh, "sub-21_eeg.edf", "x.edf"]) == []
    with pytest.raises(EegbenchError, match="00000021 and 21"):
        notes_on("00000021", "21", paths=[tuh, tuh])


def test_every_split_checks_the_ids():
    with pytest.raises(EegbenchError, match="s001 and s1"):
        split(people(12).replace({"subject": {"s003": "s1"}}), "subject_kfold")


def test_the_published_corpora_pass(reference):
    listed = pd.concat(map(pd.read_csv, reference.glob("tuh/*_description.csv"))).path
    tuh = [patient_number(path.rpartition("/")[2][:8]) for path in listed]
    others = [*corpora.nmt(reference / "nmt").table.subject, *corpora.chbmit(reference / "chbmit").table.subject]
    for file in reference.glob("openneuro/*/participants.tsv"):
        others += [f"{file.parent.name}/{name}" for name in pd.read_csv(file, sep="\t").participant_id]
    assert len(tuh) == 2993 + 8879
    assert notes_on(*tuh, *others, paths=[*listed, *["a.edf"] * len(others)]) == []
