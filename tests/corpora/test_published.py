"""The indexers on the real corpora's listings, against the papers' counts."""

import json
import shutil
import tarfile

import pandas as pd
import pytest

from eegbench import EegbenchError, corpora
from eegbench.config.compose import compose
from eegbench.corpora.corpus import index
from eegbench.sampling.windows import Windowing
from tests.builders import edf, intake, noise


def touch(root, names):
    for name in names:
        (path := root / name.lstrip("/")).parent.mkdir(parents=True, exist_ok=True)
        path.touch()


def counts(table):
    """Training normal and pathological, then evaluation: recordings, and patients."""
    parts = [table[(table.split == split) & (table.label == label)] for split in ("train", "test") for label in (0, 1)]
    return [len(part) for part in parts], [part.subject.nunique() for part in parts]


def test_tuab_gives_table_9_in_both_releases(reference, tmp_path):
    listing, found = pd.read_csv(reference / "tuh/TUAB_description.csv"), []
    for column in ("path", "path_new"):
        root = tmp_path / "train/abnormal" / column
        touch(root, [*listing[column], "edf/train/normal/._aaaaabjt_s003_t002.edf"])
        found.append(corpora.tuab(root))
        assert counts(found[-1].table) == ([1371, 1346, 150, 126], [1237, 893, 148, 105])
        assert found[-1].notes == found[-1].problems == []
    assert set(found[0].table.subject) == set(found[1].table.subject)
    assert (found[0].table.groupby("subject").label.nunique() == 2).sum() == 54


def test_tuabexb_gives_table_10_and_counts_what_the_current_release_lacks(reference, tmp_path):
    labels = reference / "tuh/TUABEXB_description.csv"
    for column in ("path", "path_new"):
        touch(tmp_path / column, pd.read_csv(labels)[column].dropna())
    assert counts(corpora.tuabexb(tmp_path / "path", labels).table) == ([4015, 3975, 447, 442], [3253, 3166, 392, 378])
    current = corpora.tuabexb(tmp_path / "path_new", labels)
    assert len(current.table) == 8879 - 16
    assert "found 8,863 recordings where the published corpus has 8,879" in current.notes[0]
    assert "16 of its rows" in current.notes[1]


def test_nmt_gives_its_published_counts(reference):
    assert counts(corpora.nmt(reference / "nmt").table)[0] == [1907, 325, 95, 90]


def test_chbmit_has_198_seizures_in_23_subjects(reference):
    table = corpora.chbmit(reference / "chbmit/summaries").table
    assert (table.events.map(len).sum(), table.subject.nunique()) == (198, 23)


TYPOS = {
    "PN06": {"PN06-1": "PNO6-1", "PN06-2": "PNO6-2", "PN06-4": "PNO6-4"},
    "PN10": {
        "16.49.25": "1 6.49.25",
        "11.40.43": "11.41.04 opure 11.40.43",
        "15.43.59": "15.43.53 (CLINICAL ONSET); 15.43.59 (ELECTRIC ONSET)",
    },
    "PN11": {"PN11-1": "PN11-"},
    "PN12": {"Registration start time: 15.51.31\nSeizure start time: 18.31.01": "Seizure start time: 18.31.01"},
}
SECONDS = {
    0: 325,
    1: 128,
    3: 244,
    5: 104,
    6: 282,
    7: 62,
    9: 203,
    10: 365,
    11: 55,
    12: 290,
    13: 264,
    14: 163,
    16: 230,
    17: 153,
}


def test_siena_gives_table_1(reference, tmp_path):
    for _, row in pd.read_csv(reference / "siena/edf_start_duration.tsv", sep="\t").iterrows():
        edf(tmp_path / row.edf[:4] / row.edf, noise(seconds=1), time=row.edf_start_time)
    times = pd.read_csv(reference / "siena/seizure_clock_times.csv", sep=";")
    for patient, seizures in times.groupby(times["File name"].str[:4]):
        name, kept = f"{patient}/Seizures-list-{patient}.txt", seizures.drop(columns="Registration end time")
        text = "\n\n".join("\n".join(f"{field}: {value}" for field, value in row.items()) for _, row in kept.iterrows())
        for right, wrong in TYPOS.get(patient, {}).items():
            assert right in text
            text = text.replace(right, wrong)
        real = reference / "siena" / name
        (tmp_path / name).write_bytes(real.read_bytes() if real.exists() else text.encode())
    shutil.copy(reference / "siena/subject_info.csv", tmp_path)
    table = corpora.siena(tmp_path).table.set_index("recording")
    seconds = table.events.map(lambda events: sum(end - onset for onset, end in events)).groupby(table.subject).sum()
    assert seconds.to_dict() == {f"PN{number:02d}": total for number, total in SECONDS.items()}
    assert (table.events.map(len).sum(), len(table)) == (47, 41)
    assert (table.events["PN14-3"][0][0], table.events["PN05-3"][0][0]) == (6740, 6846)
    assert table.groupby("subject").sex.first().value_counts().to_dict() == {"M": 8, "F": 6}


def test_a_listed_file_that_is_absent_is_an_error(reference, tmp_path):
    row = corpora.siena(reference / "siena").table.set_index("recording").loc["PN01-1"]
    assert "PN01-1.edf: does not exist" in intake([reference / row.path], tmp_path, events=row.events).problems[0]


def test_the_parkinson_corpora_give_the_papers_subjects_and_windows(reference, tmp_path):
    for archive in (reference / "openneuro").glob("*.tar.gz"):
        with tarfile.open(archive) as opened:
            opened.extractall(tmp_path, filter="data")
        root = tmp_path / archive.name[:8]
        touch(root, (root / "signal_files.txt").read_text().splitlines())
    settings = compose(["+experiment=transformeeg_pd", f"dataset.root={tmp_path}"])
    corpus, windowing = index(settings["dataset"], tmp_path), Windowing(**settings["windows"])
    table = corpus.table
    assert (table.subject.nunique(), table.subject[table.label == 1].nunique()) == (290, 140)
    seconds = [
        json.loads(tmp_path.joinpath(path).with_suffix(".json").read_text())["RecordingDuration"] for path in table.path
    ]
    windows = (
        pd.Series([len(windowing.starts(round((each - 16) * 125), 125)) for each in seconds]).groupby(table.site).sum()
    )
    assert windows.to_dict() == {"ds002778": 456, "ds003490": 2416, "ds004584": 1775, "ds004148": 2880}
    assert "email the curator" in corpus.notes[0]


def test_a_missing_corpus_says_how_to_get_it(tmp_path):
    with pytest.raises(EegbenchError, match=r"(?s)isip\.piconepress\.com.*dataset\.root=DIR.*debug=smoke"):
        corpora.tuab(tmp_path)
