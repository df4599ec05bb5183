"""The indexers on the real corpora's listings, against the papers' counts."""

import shutil

import pandas as pd
import pytest

from eegbench import EegbenchError, corpora
from tests import parkinson
from tests.builders import edf, intake, noise, touch

RELEASES = {"paper": "path", "current": "path_new"}
"""The column of a TUH listing that has each release's paths."""


def parts(table):
    """Normal and pathological recordings for training, and then for evaluation."""
    return [table[(table.split == split) & (table.label == label)] for split in ("train", "test") for label in (0, 1)]


def n_recordings(table):
    return [len(part) for part in parts(table)]


def n_patients(table):
    return [part.subject.nunique() for part in parts(table)]


@pytest.fixture(scope="module")
def tuab(reference, tmp_path_factory):
    """Each release, beside a file that macOS leaves, under folders that are named like a split and a label."""
    listing = pd.read_csv(reference / "tuh/TUAB_description.csv")
    releases = {}
    for release, column in RELEASES.items():
        root = tmp_path_factory.mktemp("tuab") / "train/abnormal" / column
        touch(root, [*listing[column], "edf/train/normal/._aaaaabjt_s003_t002.edf"])
        releases[release] = corpora.tuab(root)
    return releases


@pytest.mark.parametrize("release", RELEASES)
def test_tuab_gives_table_9(tuab, release):
    corpus = tuab[release]
    assert n_recordings(corpus.table) == [1371, 1346, 150, 126]
    assert n_patients(corpus.table) == [1237, 893, 148, 105]
    assert corpus.notes == corpus.problems == []


def test_tuabs_patients_have_the_same_ids_in_both_releases(tuab):
    assert set(tuab["paper"].table.subject) == set(tuab["current"].table.subject)


def test_54_of_tuabs_patients_have_both_labels(tuab):
    n_labels = tuab["paper"].table.groupby("subject").label.nunique()
    assert (n_labels == 2).sum() == 54


def tuabexb(reference, root, release):
    labels = reference / "tuh/TUABEXB_description.csv"
    touch(root, pd.read_csv(labels)[RELEASES[release]].dropna())
    return corpora.tuabexb(root, labels)


def test_tuabexb_gives_table_10(reference, tmp_path):
    table = tuabexb(reference, tmp_path, "paper").table
    assert n_recordings(table) == [4015, 3975, 447, 442]
    assert n_patients(table) == [3253, 3166, 392, 378]


def test_tuabexb_counts_what_the_current_release_lacks(reference, tmp_path):
    corpus = tuabexb(reference, tmp_path, "current")
    assert len(corpus.table) == 8879 - 16
    assert "found 8,863 recordings where the published corpus has 8,879" in corpus.notes[0]
    assert "16 of its rows" in corpus.notes[1]


def test_nmt_gives_its_published_counts(reference):
    assert n_recordings(corpora.nmt(reference / "nmt").table) == [1907, 325, 95, 90]


def test_chbmit_has_198_seizures_in_23_subjects(reference):
    table = corpora.chbmit(reference / "chbmit/summaries").table
    assert table.events.map(len).sum() == 198
    assert table.subject.nunique() == 23


# What Siena's lists of seizures should say, and what they do say.
SIENA_TYPOS = {
    "PN06": {"PN06-1": "PNO6-1", "PN06-2": "PNO6-2", "PN06-4": "PNO6-4"},
    "PN10": {
        "16.49.25": "1 6.49.25",
        "11.40.43": "11.41.04 opure 11.40.43",
        "15.43.59": "15.43.53 (CLINICAL ONSET); 15.43.59 (ELECTRIC ONSET)",
    },
    "PN11": {"PN11-1": "PN11-"},
    "PN12": {"Registration start time: 15.51.31\nSeizure start time: 18.31.01": "Seizure start time: 18.31.01"},
}
SIENA_SEIZURE_SECONDS = {
    "PN00": 325,
    "PN01": 128,
    "PN03": 244,
    "PN05": 104,
    "PN06": 282,
    "PN07": 62,
    "PN09": 203,
    "PN10": 365,
    "PN11": 55,
    "PN12": 290,
    "PN13": 264,
    "PN14": 163,
    "PN16": 230,
    "PN17": 153,
}


def seizure_list(patient, seizures):
    """The text of a patient's list of seizures, with the typos of the real one."""
    paragraphs = []
    for _, seizure in seizures.drop(columns="Registration end time").iterrows():
        paragraphs.append("\n".join(f"{field}: {value}" for field, value in seizure.items()))
    text = "\n\n".join(paragraphs)
    for right, wrong in SIENA_TYPOS.get(patient, {}).items():
        assert right in text
        text = text.replace(right, wrong)
    return text


@pytest.fixture(scope="module")
def siena(reference, tmp_path_factory):
    """Siena's table, from files with the real start times. Lists that the reference data lack are rebuilt."""
    root = tmp_path_factory.mktemp("siena")
    for file in pd.read_csv(reference / "siena/edf_start_duration.tsv", sep="\t").itertuples():
        patient = file.edf[:4]
        edf(root / patient / file.edf, noise(seconds=1), time=file.edf_start_time)
    times = pd.read_csv(reference / "siena/seizure_clock_times.csv", sep=";")
    for patient, seizures in times.groupby(times["File name"].str[:4]):
        name = f"{patient}/Seizures-list-{patient}.txt"
        rebuilt = seizure_list(patient, seizures).encode()
        real = reference / "siena" / name
        (root / name).write_bytes(real.read_bytes() if real.exists() else rebuilt)
    shutil.copy(reference / "siena/subject_info.csv", root)
    return corpora.siena(root).table.set_index("recording")


def test_siena_gives_each_patients_seconds_of_seizure_in_table_1(siena):
    seconds = siena.events.map(lambda events: sum(end - onset for onset, end in events))
    assert seconds.groupby(siena.subject).sum().to_dict() == SIENA_SEIZURE_SECONDS


def test_siena_has_47_seizures_in_41_recordings(siena):
    assert siena.events.map(len).sum() == 47
    assert len(siena) == 41


@pytest.mark.parametrize(("recording", "expected_s"), [("PN14-3", 6740), ("PN05-3", 6846)])
def test_a_siena_onset_counts_from_the_start_of_its_file(siena, recording, expected_s):
    onset_s, _ = siena.events[recording][0]
    assert onset_s == expected_s


def test_siena_has_eight_men_and_six_women(siena):
    assert siena.groupby("subject").sex.first().value_counts().to_dict() == {"M": 8, "F": 6}


def test_a_listed_file_that_is_absent_is_an_error(reference, tmp_path):
    row = corpora.siena(reference / "siena").table.set_index("recording").loc["PN01-1"]
    screening = intake([reference / row.path], tmp_path, events=row.events)
    assert "PN01-1.edf: does not exist" in screening.problems[0]


@pytest.fixture(scope="module")
def parkinson_root(tmp_path_factory):
    return tmp_path_factory.mktemp("parkinson")


@pytest.fixture(scope="module")
def parkinson_corpus(reference, parkinson_root):
    return parkinson.listed_corpus(reference, parkinson_root)


def test_the_parkinson_corpora_give_the_papers_subjects(parkinson_corpus):
    table = parkinson_corpus.table
    assert table.subject.nunique() == 290
    assert table.subject[table.label == 1].nunique() == 140


def test_the_parkinson_corpora_give_the_papers_windows(parkinson_corpus, parkinson_root):
    table = parkinson_corpus.table
    windows = parkinson.window_counts(table, parkinson_root).groupby(table.site).sum()
    assert windows.to_dict() == {"ds002778": 456, "ds003490": 2416, "ds004584": 1775, "ds004148": 2880}


def test_a_curators_request_is_passed_on(parkinson_corpus):
    assert "email the curator" in parkinson_corpus.notes[0]


def test_a_missing_corpus_says_how_to_get_it(tmp_path):
    with pytest.raises(EegbenchError, match=r"(?s)isip\.piconepress\.com.*dataset\.root=DIR.*debug=smoke"):
        corpora.tuab(tmp_path)
