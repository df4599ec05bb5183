"""The TUH EEG Epilepsy Corpus, on empty files in its layout."""

import pytest

from eegbench import EegbenchError, corpora
from tests.builders import edf, noise, touch


def name(folder, patient, session=1, token=0):
    return f"{folder}/{patient}/s{session:03d}_2010/01_tcp_ar/{patient}_s{session:03d}_t{token:03d}.edf"


def both_classes(above="."):
    return [name(f"{above}/00_epilepsy", "aaaaaaab"), name(f"{above}/01_no_epilepsy", "aaaaaaac")]


def labels(corpus):
    return [corpus.task.classes[label] for label in corpus.table.label]


@pytest.mark.parametrize("above", [".", "epilepsy", "no_epilepsy/v2.0.1", "00_epilepsy", "01_no_epilepsy"])
def test_the_class_is_the_folder_of_the_patient_whatever_lies_above(tmp_path, above):
    touch(tmp_path, both_classes(above))
    corpus = corpora.tuep(tmp_path)
    assert corpus.table.label.tolist() == [1, 0]
    assert labels(corpus) == ["epilepsy", "no_epilepsy"]


def test_the_folders_of_version_1_are_read(tmp_path):
    touch(tmp_path, ["edf/epilepsy/01_tcp_ar/003/00000355/s003_2013_01_04/00000355_s003_t000.edf"])
    touch(tmp_path, ["edf/no_epilepsy/02_tcp_le/027/00002744/s001_2006_08_11/00002744_s001_t000.edf"])
    table = corpora.tuep(tmp_path).table
    assert table.label.tolist() == [1, 0]
    assert table.order.tolist() == ["2013-01-04 s003", "2006-08-11 s001"]


@pytest.mark.parametrize(
    "stray",
    [
        name("epilepsy", "aaaaaaad"),
        name("00_epilepsy/doubtful", "aaaaaaad"),
        "00_epilepsy/aaaaaaab/s001_2010/01_tcp_ar/aaaaaaad_s001_t000.edf",
        "00_epilepsy/aaaaaaab/s001_2010/01_tcp_ar/aaaaaaab_s001_t000 (1).edf",
    ],
)
def test_a_file_out_of_place_is_a_problem(tmp_path, stray):
    touch(tmp_path, [*both_classes(), stray])
    corpus = corpora.tuep(tmp_path)
    assert len(corpus.table) == 2
    assert [problem.partition(":")[0] for problem in corpus.problems] == [stray]


def test_every_recording_of_a_patient_in_both_classes_is_a_problem(tmp_path):
    touch(tmp_path, [*both_classes(), name("00_epilepsy", "aaaaaaad"), name("01_no_epilepsy", "aaaaaaad", session=2)])
    corpus = corpora.tuep(tmp_path)
    assert corpus.table.subject.tolist() == ["00000001", "00000002"]
    assert ["aaaaaaad" in problem and "both classes" in problem for problem in corpus.problems] == [True, True]


def published(root, n_with, n_without):
    for folder, first, count in (("00_epilepsy", 0, n_with), ("01_no_epilepsy", 100, n_without)):
        touch(root, [name(folder, f"{first + number % 100:08d}", token=number // 100) for number in range(count)])
    return corpora.tuep(root)


@pytest.mark.parametrize(("n_with", "n_without"), [(1785, 513), (2257, 564)])
def test_the_counts_of_a_published_version_need_no_note(tmp_path, n_with, n_without):
    assert published(tmp_path, n_with, n_without).notes == []


def test_a_partial_copy_is_compared_with_each_version(tmp_path):
    (note,) = published(tmp_path, 101, 3).notes
    assert "found 104 recordings (101 + 3) of 100 + 3 patients" in note
    assert "2,298 recordings (1,785 + 513) of 100 + 100 patients in version 2" in note
    assert "2,821 recordings" in note


def test_classes_may_be_named_in_the_other_order(tmp_path):
    touch(tmp_path, both_classes())
    corpus = corpora.tuep(tmp_path, classes=["epilepsy", "no_epilepsy"])
    assert corpus.table.label.tolist() == [0, 1]
    assert labels(corpus) == ["epilepsy", "no_epilepsy"]


def test_the_age_in_the_headers_may_be_the_target(tmp_path):
    for path, age in zip(both_classes("tuep"), (37, 61), strict=True):
        edf(tmp_path / path, noise(), patient=f"x M 01-JAN-0000 x Age:{age}")
    assert corpora.tuep(tmp_path / "tuep", tmp_path / "cache", target="age").table.label.tolist() == [37, 61]


def test_a_missing_corpus_names_its_folder_on_the_server(tmp_path):
    with pytest.raises(EegbenchError, match="copy tuh_eeg_epilepsy with"):
        corpora.tuep(tmp_path)
