"""Published corpora name what they leave out, and refuse what contradicts itself."""

import pytest

from eegbench import EegbenchError, corpora
from tests.builders import touch

NMT_FILES = ["normal/train/1.edf", "abnormal/eval/2.edf"]
NMT_ROWS = ["1.edf,normal,30,male,train,x", "2.edf,abnormal,40,female,eval,y"]


def nmt(root, files=NMT_FILES, rows=NMT_ROWS, folder="."):
    touch(root / folder, files)
    (root / folder / "Labels.csv").write_text("\n".join(["recordname,label,age,gender,loc,remark", *rows]))
    return corpora.nmt(root)


def left_out(corpus):
    return [entry.name for entry in corpus.account if entry.kind == "files" and not entry.is_used]


def columns(corpus, is_used):
    return [entry.name for entry in corpus.account if entry.kind == "columns" and entry.is_used == is_used]


def refused(corpus):
    return [problem.partition(":")[0] for problem in corpus.problems]


@pytest.mark.parametrize("leftover", ["normal/train/3.edf", "3.EDF", "3.bdf", "3.mat", "normal/train/1.edf.gz"])
def test_an_nmt_file_that_the_table_lacks_is_named(tmp_path, leftover):
    corpus = nmt(tmp_path, [*NMT_FILES, leftover])
    assert len(corpus.table) == 2
    assert corpus.notes[-1].endswith(f"is left out: {leftover}.")
    assert left_out(corpus) == [leftover]


def test_a_note_names_ten_leftovers_and_the_account_all(tmp_path):
    leftovers = [f"{number}.edf" for number in range(10, 35)]
    corpus = nmt(tmp_path, [*NMT_FILES, *leftovers])
    assert "25 files are not in Labels.csv" in corpus.notes[-1]
    assert corpus.notes[-1].endswith("19.edf and 15 more.")
    assert left_out(corpus) == leftovers


def test_an_nmt_name_in_two_folders_is_a_problem_in_both(tmp_path):
    corpus = nmt(tmp_path, [*NMT_FILES, "old/1.edf"])
    assert corpus.table.recording.tolist() == ["2"]
    assert refused(corpus) == ["normal/train/1.edf", "old/1.edf"]


@pytest.mark.parametrize("label", ["normal", "abnormal"])
def test_an_nmt_file_that_is_listed_twice_is_a_problem(tmp_path, label):
    corpus = nmt(tmp_path, rows=[*NMT_ROWS, f"1.edf,{label},30,male,train,x"])
    assert corpus.problems == ["normal/train/1.edf: is listed 2 times; keep one entry"]


@pytest.mark.parametrize(
    ("path", "column"), [("abnormal/train/1.edf", "label"), ("normal/eval/1.edf", "loc"), ("Abnormal/1.edf", "label")]
)
def test_an_nmt_row_that_contradicts_its_folder_is_a_problem(tmp_path, path, column):
    corpus = nmt(tmp_path, [path, NMT_FILES[1]])
    assert refused(corpus) == [path]
    assert f"contradicts its {column}" in corpus.problems[0]


def test_a_folder_that_holds_all_of_nmt_contradicts_nothing(tmp_path):
    assert nmt(tmp_path, ["1.edf", "2.edf"], folder="abnormal/eval").table.label.tolist() == [0, 1]


def test_two_nmt_tables_that_differ_are_refused(tmp_path):
    nmt(tmp_path, folder="a")
    with pytest.raises(EegbenchError, match=r"differ: a/Labels\.csv and b/Labels\.csv"):
        nmt(tmp_path, [NMT_FILES[0]], NMT_ROWS[:1], folder="b")


def test_nmts_columns_are_accounted_for(tmp_path):
    corpus = nmt(tmp_path)
    assert columns(corpus, is_used=True) == ["recordname", "label", "age", "gender", "loc"]
    assert columns(corpus, is_used=False) == ["remark"]


def test_an_nmt_age_that_cannot_be_read_is_counted(tmp_path):
    assert "1 entries under age" in nmt(tmp_path, rows=[NMT_ROWS[0], "2.edf,abnormal,old,female,eval,y"]).notes[-1]


@pytest.mark.parametrize("twin", ["train/abnormal/aaaaabjt_s003_t002.edf", "v2/train/normal/00000929_s003_t002.edf"])
def test_a_tuab_recording_in_two_places_is_a_problem_in_both(tmp_path, twin):
    touch(tmp_path, ["train/normal/aaaaabjt_s003_t002.edf", "train/normal/aaaaaaab_s001_t000.edf", twin])
    corpus = corpora.tuab(tmp_path)
    assert len(corpus.table) == 1
    assert set(refused(corpus)) == {"train/normal/aaaaabjt_s003_t002.edf", twin}


def test_a_tuab_recording_in_another_format_is_named(tmp_path):
    touch(tmp_path, ["train/normal/aaaaaaab_s001_t000.edf", "train/normal/aaaaaaac_s001_t000.fif"])
    assert left_out(corpora.tuab(tmp_path)) == ["train/normal/aaaaaaac_s001_t000.fif"]


def tuabexb(root, present, listed):
    """Of the patients with these numbers."""
    touch(root, [f"edf/{number:08d}_s001_t000.edf" for number in present])
    rows = [f"v1/{number:08d}_s001_t000.edf,v2/{number:08d}_s001_t000.edf,X,True,1" for number in listed]
    (root / "TUABEXB_description.csv").write_text("\n".join(["path,path_new,dataset,train,pathological", *rows]))
    return corpora.tuabexb(root)


def test_tuabexbs_unlabelled_files_are_one_entry(tmp_path):
    (entry,) = [entry for entry in tuabexb(tmp_path, range(5), [1, 2]).account if entry.kind == "files"]
    assert (entry.is_used, entry.amount) == (False, 3)


def test_a_tuabexb_row_without_its_file_is_named(tmp_path):
    corpus = tuabexb(tmp_path, [1], [1, 2])
    assert left_out(corpus) == ["00000002_s001_t000.edf"]
    assert "00000002_s001_t000.edf" in corpus.notes[-1]


def test_a_tuabexb_file_that_is_listed_twice_is_a_problem(tmp_path):
    assert refused(tuabexb(tmp_path, [1, 2], [1, 2, 2])) == ["edf/00000002_s001_t000.edf"]


def test_tuabexbs_column_dataset_is_not_read(tmp_path):
    assert columns(tuabexb(tmp_path, [1], [1]), is_used=False) == ["dataset"]


def chbmit(root, present, listed):
    touch(root / "chb01", present)
    blocks = [f"File Name: {name}\nNumber of Seizures in File: 0" for name in listed]
    (root / "chb01/chb01-summary.txt").write_text("\n\n".join(blocks))
    return corpora.chbmit(root)


def test_a_chbmit_file_that_no_summary_lists_is_named(tmp_path):
    corpus = chbmit(tmp_path, ["chb01_01.edf", "chb01_02.edf"], ["chb01_01.edf"])
    assert left_out(corpus) == ["chb01/chb01_02.edf"]
    assert corpus.notes[-1] == "CHB-MIT: 1 file is in no seizure list, and is left out: chb01/chb01_02.edf."


@pytest.mark.parametrize(("listed", "cause"), [(["chb01_02.edf"] * 2, "listed 2 times"), (["chb02_01.edf"], "chb02,")])
def test_a_chbmit_file_listed_twice_or_for_another_child_is_a_problem_and_no_leftover(tmp_path, listed, cause):
    corpus = chbmit(tmp_path, ["chb01_01.edf", listed[0]], ["chb01_01.edf", *listed])
    assert refused(corpus) == [f"chb01/{listed[0]}"]
    assert cause in corpus.problems[0]
    assert left_out(corpus) == []


def siena(root, people=("PN20,50,Male,L",), n_times_listed=1):
    touch(root, ["PN20/PN20-1.edf"])
    times = "Registration start time: 10.00.00\nSeizure start time: 10.00.02\nSeizure end time: 10.00.04\n"
    (root / "PN20/Seizures-list-PN20.txt").write_text(f"File name: PN20-1.edf\n{times}" * n_times_listed)
    (root / "subject_info.csv").write_text("\n".join(["patient_id, age_years, gender, lateralization", *people]))
    return corpora.siena(root)


def test_sienas_columns_are_accounted_for(tmp_path):
    corpus = siena(tmp_path)
    assert columns(corpus, is_used=True) == ["patient_id", "age_years", "gender"]
    assert columns(corpus, is_used=False) == ["lateralization"]


def test_a_siena_patient_whose_rows_differ_has_no_age(tmp_path):
    corpus = siena(tmp_path, ["PN20,50,Male,L", "PN20,20,Male,L"])
    assert corpus.table.age.isna().all()
    assert "differ" in corpus.notes[0]


def test_siena_patients_who_lack_a_row_or_a_list_are_named(tmp_path):
    no_row, no_list, _ = siena(tmp_path, ["PN21,50,Male,L"]).notes
    assert no_row.endswith("PN20.")
    assert no_list.endswith("no seizure list: PN21.")


def test_a_siena_seizure_that_is_listed_twice_counts_once(tmp_path):
    corpus = siena(tmp_path, n_times_listed=2)
    assert corpus.table.events.tolist() == [((2, 4),)]
    assert "twice" in corpus.notes[0]
    assert "found 1 seizures" in corpus.notes[1]
