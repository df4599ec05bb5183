"""A folder for each class. One person's several files never become several people unnoticed."""

import os
import re
import shlex

import numpy as np
import pybv
import pytest
import scipy.io

from eegbench import EegbenchError
from eegbench.config.compose import compose
from eegbench.config.smoke import stand_in
from eegbench.corpora import folders, table
from eegbench.corpora.corpus import index
from tests.builders import edf, noise


@pytest.fixture(scope="module")
def content(tmp_path_factory):
    return edf(tmp_path_factory.mktemp("edf") / "a.edf", noise(seconds=1)).read_bytes()


@pytest.fixture
def root_with(tmp_path, content):
    """Writes these recordings below a root, which it returns. A name without a suffix is an EDF."""

    def write(*names):
        for name in names:
            path = tmp_path / "root" / (name if re.search(r"\.[a-z]{3}$", name) else f"{name}.edf")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        return tmp_path / "root"

    return write


def in_classes(ill, well):
    return [f"{label}/{name}" for label, names in {"ill": ill, "well": well}.items() for name in names.split("|")]


def typed(root, *overrides):
    settings = compose(["dataset=folders", f"dataset.root={root}", "dataset.positive=ill", *overrides])["dataset"]
    return index(settings, root.parent)


def people(corpus, root):
    """The files of each subject, without their suffixes."""
    names = corpus.table.path.map(lambda path: path.removeprefix(f"{root}/").rpartition(".")[0])
    return sorted(sorted(group) for _, group in names.groupby(corpus.table.subject))


def left_out(corpus):
    return {entry.name: entry.reason for entry in corpus.account if entry.kind == "files" and not entry.is_used}


def test_folders_give_the_ids_labels_and_order_of_the_same_table(root_with):
    root = root_with("well/sub-001", "ill/sub-002", "well/sub-003")
    (root / "labels.csv").write_text("path,subject,label\nsub-001.edf,sub-001,well\nsub-002.edf,sub-002,ill\n"
                                     "sub-003.edf,sub-003,well\n")  # fmt: skip
    columns = ["recording", "subject", "label"]
    assert folders(root, "ill").table[columns].equals(table(root=root, positive="ill").table[columns])


@pytest.mark.parametrize(
    ("ill", "well"),
    [
        ("sub-001|sub-002", "sub-003|sub-004"),
        ("s01|s02", "h01|h02"),
        ("AD_01|AD_02", "HC_01|HC_02"),
        ("AD_01|AD_02|FTD_03|FTD_04", "HC_05|HC_06"),
        ("1|2|11", "3|4"),
        ("MDD S1 EC|MDD S2 EC", "H S1 EC|H S2 EC"),
        ("MDDS1EC|MDDS2EC", "HS1EC|HS2EC"),
        ("smith|jones", "lee|kim"),
        ("AD_smith|AD_jones", "HC_lee|HC_kim"),
        ("study7_01_ses-1|study7_02_ses-1", "study7_03_ses-1|study7_04_ses-1"),
        ("ds4504_01|ds4504_02", "ds4504_03|ds4504_04"),
        ("2024-01-05_p1|2024-01-05_p2", "2024-01-05_p3|2024-02-01_p4"),
        ("20240105|20240106", "20240107|20240108"),
        ("01_M_65|02_M_65|03_F_70", "04_F_65|05_F_61"),
        ("sub-pd1|sub-pd2", "sub-hc1|sub-hc2"),
        ("sub-NDARAA075AMK|sub-NDARAB075XYZ", "sub-NDARAC123AMK|sub-NDARAD001AAA"),
        ("edf/s01|edf/s02", "edf/s03|edf/s04"),
    ],
)
def test_names_of_different_people_run_with_a_note(root_with, ill, well):
    names = in_classes(ill, well)
    corpus = folders(root_with(*names), "ill")
    assert sorted(corpus.table.subject) == sorted(name.rpartition("/")[2] for name in names)
    assert corpus.notes[0].startswith("Subjects are taken from the file names, one person a file")


def test_a_bids_name_gives_its_subject(root_with):
    root = root_with("ill/sub-001_task-eyesclosed_eeg", "well/sub-002_task-eyesclosed_eeg")
    assert folders(root, "ill").table.subject.tolist() == ["sub-001", "sub-002"]


def test_running_numbers_get_a_note_that_they_cannot_tell(root_with):
    assert "cannot tell whether two files are of one person" in folders(root_with("ill/1", "well/2"), "ill").notes[0]


@pytest.mark.parametrize(
    ("one", "same", "others"),
    [
        ("S01_rest", "S01_task", "S02_rest|S03_rest"),
        ("rest_S01", "task_S01", "rest_S02|rest_S03"),
        ("p3_1", "p3_2", "p4_1|p5_1"),
        ("3_1", "3_2", "4_1|5_1"),
        ("sub-01_ses-1", "sub-01_ses-2", "sub-02_ses-1|sub-03_ses-1"),
        ("sub-01", "sub-01_ses-2", "sub-02|sub-03"),
        ("sub-ab_run-1", "sub-ab_run-2", "sub-cd_run-1|sub-ef_run-1"),
        ("H S1 EC", "H S1 EO", "H S2 EC|MDD S1 EC"),
        ("HS1EC", "HS1EO", "HS2EC|MDDS1EC"),
        ("x", "x (1)", "y|z"),
        ("s01", "s01 - Copy", "s02|s03"),
        ("s01a", "s01b", "s02a|s03a"),
        ("smith", "smith_part2", "jones|lee"),
        ("smith", "smith2", "jones|lee"),
        ("smith_rest", "smith_nback", "jones_rest|lee_rest"),
        ("smith_1", "smith_2", "jones_1|lee_1"),
        ("smith_1", "smith_2", "jones_3|lee_4"),
        ("1_smith", "2_smith", "3_jones|4_lee"),
        ("john_smith_1", "john_smith_2", "ann_lee_1|bo_kim_1"),
        ("SmithRest", "SmithTask", "JonesRest|LeeRest"),
        ("20240101_smith", "20240305_smith", "20240102_jones|20240103_lee"),
        ("001_p3", "002_p3", "003_p4|004_p5"),
        ("run1_07", "run2_07", "run1_08|run1_09"),
        ("aaaaaaab_s001_t000", "aaaaaaab_s002_t000", "aaaaaaac_s001_t000|aaaaaaad_s001_t000"),
        ("s01.edf", "s01.bdf", "s02|s03"),
        ("rest/s01", "task/s01", "rest/s02|rest/s03"),
        ("session1/01", "session2/01", "session1/02|session1/03"),
        ("p01_visit1/eeg", "p01_visit2/eeg", "p02_visit1/eeg|p03_visit1/eeg"),
    ],
)
def test_several_files_of_one_person_stop_the_run_and_the_suggested_pattern_joins_them(root_with, one, same, others):
    neighbour, other = others.split("|")
    root = root_with(f"ill/{one}", f"ill/{same}", f"ill/{neighbour}", f"well/{other}")
    with pytest.raises(EegbenchError, match="look like several recordings of one person") as refusal:
        folders(root, "ill")
    assert f"ill/{same}" in str(refusal.value)
    suggested = shlex.split(re.search(r"(.*) would give", str(refusal.value))[1])
    joined = sorted(f"ill/{name}".partition(".")[0] for name in (one, same))
    assert people(typed(root, *suggested), root) == sorted([joined, [f"ill/{neighbour}"], [f"well/{other}"]])


def test_a_stray_name_does_not_spoil_the_suggested_pattern(root_with):
    with pytest.raises(EegbenchError, match=r"subjects S1, S2, S3 and 1 more.\nIt does not match ill/stray.edf"):
        folders(root_with(*in_classes("S1EC|S1EO|S2EC|stray", "S3EC|S4EC")), "ill")


def test_the_refusal_offers_a_way_to_say_that_all_are_different_people(root_with):
    root = root_with(*in_classes("m01|f01", "m02|f02"))
    with pytest.raises(EegbenchError) as refusal:
        folders(root, "ill")
    offered = shlex.split(str(refusal.value).partition("different people, add ")[2])
    assert typed(root, *offered).table.subject.tolist() == ["f01", "f02", "m01", "m02"]


@pytest.mark.parametrize(
    ("ill", "well", "subjects"),
    [
        ("p01/a|p01/b", "p02/a", ["p01", "p01", "p02"]),
        (
            "sub-01/ses-1/eeg/sub-01_ses-1_eeg|sub-01/ses-2/eeg/sub-01_ses-2_eeg",
            "sub-02/x",
            ["sub-01"] * 2 + ["sub-02"],
        ),
        ("smith/rest|smith/run2", "jones/rest", ["jones", "smith", "smith"]),
        ("017/1|017/2", "018/1", ["017", "017", "018"]),
        ("rest/p01/a|task/p01/a", "rest/p02/a", ["p01", "p01", "p02"]),
    ],
)
def test_a_folder_below_the_class_is_a_person(root_with, ill, well, subjects):
    corpus = folders(root_with(*in_classes(ill, well)), "ill")
    assert sorted(corpus.table.subject) == subjects
    assert corpus.notes[0].startswith("Subjects are taken from the folders below the class")


@pytest.mark.parametrize(
    "ill",
    ["nback/s01|stroop/s01", "nback/01|stroop/01", "nback/smith|stroop/smith", "2019/rest|2020/rest", "1/s05|2/s05"],
)
def test_a_folder_that_may_be_a_condition_is_not_taken_for_a_person(root_with, ill):
    with pytest.raises(EegbenchError, match="may be a person's, or it may hold several people"):
        folders(root_with(*in_classes(ill, "s09")), "ill")


def test_both_answers_to_a_doubtful_folder_work(root_with):
    root = root_with(*in_classes("nback/s01|stroop/s01", "nback/s02"))
    with pytest.raises(EegbenchError) as refusal:
        folders(root, "ill")
    by_folder, by_file = (shlex.split(offer) for offer in re.findall(r", add (.*)", str(refusal.value)))
    assert typed(root, *by_folder).table.subject.tolist() == ["nback", "nback", "stroop"]
    assert typed(root, *by_file).table.subject.tolist() == ["s01", "s02", "s01"]


@pytest.mark.parametrize(
    ("ill", "well"),
    [("s01", "s01"), ("S1", "s01"), ("s01_pre", "s01_post"), ("EC_01", "EO_01"), ("smith_ill", "smith_well")],
)
def test_one_id_in_two_classes_is_one_person_and_a_note_says_so(root_with, ill, well):
    corpus = folders(root_with(f"ill/{ill}", f"well/{well}"), "ill")
    assert corpus.table.subject.nunique() == 1
    assert "dataset.same_ids=different_people" in corpus.notes[-1]


def test_the_user_can_state_that_they_are_different_people(root_with):
    corpus = typed(root_with("ill/s01", "well/s01"), "dataset.same_ids=different_people")
    assert corpus.table[["recording", "subject"]].to_numpy().tolist() == [
        ["ill/s01.edf", "ill/s01"],
        ["well/s01.edf", "well/s01"],
    ]


def test_one_number_under_two_names_is_two_people_and_a_note_says_so(root_with):
    corpus = folders(root_with("ill/AD_01", "well/HC_01"), "ill")
    assert "ill/AD_01.edf and well/HC_01.edf share a number" in corpus.notes[-1]


@pytest.mark.parametrize("pattern", [r"^(S\d{2,3})_", r"([A-Z]\d+)", r"(?P<subject>S\d+)_(a|b)", r"(S0\d)(?:_|$)"])
def test_a_pattern_is_taken_as_typed(root_with, pattern):
    corpus = typed(root_with(*in_classes("S01_a|S01_b", "S02_a")), f"dataset.subject_pattern={pattern}")
    assert corpus.table.subject.tolist() == ["S01", "S01", "S02"]


def test_a_file_that_the_pattern_misses_is_a_problem(root_with):
    corpus = folders(root_with(*in_classes("S01|extra", "S02")), "ill", subject_pattern=r"(S\d+)")
    assert corpus.problems == ["ill/extra.edf: does not match dataset.subject_pattern"]


@pytest.mark.parametrize(
    ("pattern", "message"), [("(", "no regular expression"), (r"S\d+", "needs parentheses"), ("(Q)", "such as S01.edf")]
)
def test_a_pattern_that_cannot_work_is_refused(root_with, pattern, message):
    with pytest.raises(EegbenchError, match=message):
        folders(root_with("ill/S01", "well/S02"), "ill", subject_pattern=pattern)


@pytest.mark.parametrize("layout", ["{split}/{label}/{name}", "{label}/{split}/{name}"])
def test_train_and_test_folders_give_the_split(root_with, layout):
    files = [("Train", "ill", "s1"), ("Train", "well", "s2"), ("eval", "ill", "s3"), ("val", "well", "s4")]
    root = root_with(*(layout.format(split=split, label=label, name=name) for split, label, name in files))
    assert folders(root, "ill").table[["subject", "label", "split"]].to_numpy().tolist() == [
        ["s1", 1, "train"],
        ["s2", 0, "train"],
        ["s3", 1, "test"],
        ["s4", 0, "validation"],
    ]


def test_all_that_is_left_out_is_in_the_account(root_with):
    root = root_with("ill/s1", "well/s2", "other/s3", "s4", "ill/derivatives/s1", "ill/._s1")
    (root / "ill/notes.docx").write_text("x")
    (root / "ill/loop").symlink_to(root)
    assert left_out(folders(root, "ill", "well")) == {
        "other/s3.edf": "has the label other, which is not among the classes",
        "s4.edf": "is in no class folder",
        "ill/derivatives/": "is BIDS' folder for copies",
        "ill/notes.docx": "is no recording",
        "ill/loop/": "links to a folder above it",
    }


def test_several_classes_have_their_places_in_the_users_list(root_with):
    assert folders(root_with("a/1", "B/2", "c/3"), classes=["c", "a", "b"]).table.label.tolist() == [1, 2, 0]


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["s1", "s2"], "2 recordings are in no such folder"),
        (["data/ill/s1", "data/well/s2"], "only data has recordings"),
        (["train/ill/s1", "train/well/s2", "extra/s3"], "name a split, and extra beside them"),
        (["ill/s1", "well/s2", "other/s3"], "more than two labels"),
    ],
)
def test_another_layout_is_refused_by_name(root_with, names, message):
    with pytest.raises(EegbenchError, match=message):
        folders(root_with(*names), "ill")


def test_a_smoke_run_needs_no_folders(shared_cache):
    settings = compose(["dataset=folders", "dataset.classes=[a,b,c]", "dataset.unit=mV", "debug=smoke"])["dataset"]
    assert index(stand_in(settings), shared_cache).task.classes == ("a", "b", "c")


def test_a_table_accounts_for_the_recordings_beside_those_that_it_lists(root_with):
    root = root_with("raw/a", "raw/b", "raw/forgotten", "raw/deeper/c", "elsewhere/d")
    (root / "labels.csv").write_text("path,subject,label\nraw/a.edf,1,0\nraw/b.edf,2,1\n")
    assert left_out(table(root=root)) == {"raw/forgotten.edf": "is not in the table"}


def test_a_pipe_in_a_class_folder_is_not_opened(root_with):
    root = root_with("ill/s1", "well/s2")
    os.mkfifo(root / "ill/pipe.txt")
    assert folders(root, "ill").table.subject.tolist() == ["s1", "s2"]


def brainvision(folder, name):
    pybv.write_brainvision(data=np.zeros((1, 100)), sfreq=100, ch_names=["C3"], fname_base=name, folder_out=folder)


@pytest.mark.parametrize("suffix", ["vhdr", "eeg"])
def test_the_parts_of_a_listed_recording_are_not_called_unlisted(tmp_path, suffix):
    for name in "abc":
        brainvision(tmp_path, name)
    (tmp_path / "labels.csv").write_text(f"path,subject,label\na.{suffix},1,0\nb.{suffix},2,1\n")
    assert left_out(table(root=tmp_path)) == {"c.vhdr": "is not in the table"}


def test_a_recording_in_several_files_is_one_and_arrays_are_recordings(tmp_path):
    brainvision(tmp_path / "ill", "s1")
    (tmp_path / "well").mkdir()
    samples = np.random.default_rng(0).normal(size=(2000, 4))
    scipy.io.savemat(tmp_path / "well/s2.mat", {"data": samples})
    np.savetxt(tmp_path / "well/s3.csv", samples, delimiter=",")
    (tmp_path / "well/README.txt").write_text("The controls, recorded at rest.\n")
    corpus = folders(tmp_path, "ill")
    assert corpus.table.recording.tolist() == ["s1.vhdr", "s2.mat", "s3.csv"]
    assert left_out(corpus) == {"well/README.txt": "is no recording"}


def test_the_true_unit_reaches_every_recording(root_with):
    assert typed(root_with("ill/s1", "well/s2"), "dataset.unit=mV").table.unit.tolist() == ["mV", "mV"]


@pytest.mark.parametrize("forms", [("sub-0{}_rest", "sub-{}_task"), ("T1_{}", "T2_{}"), ("V1_{}", "V2_{}", "V3_{}")])
def test_the_suggested_pattern_does_not_take_a_prefix_or_a_visit_for_the_person(root_with, forms):
    persons = [[f"{'ill' if number < 4 else 'well'}/{form.format(number)}" for form in forms] for number in range(1, 7)]
    root = root_with(*(name for names in persons for name in names))
    with pytest.raises(EegbenchError) as refusal:
        folders(root, "ill")
    suggested = shlex.split(re.search(r"(.*) would give", str(refusal.value))[1])
    assert people(typed(root, *suggested), root) == persons
