"""dataset.classes and dataset.target in tables, BIDS and TUAB, and what is said where they are missing or wrong."""

import shlex
import tarfile

import pandas as pd
import pytest

from eegbench.config.compose import compose, expand
from eegbench.corpora import bids, pool, table, tuab
from eegbench.corpora.corpus import index
from eegbench.errors import EegbenchError
from eegbench.tasks import MultiClass, Regression
from tests.builders import edf, noise


@pytest.fixture
def labels(tmp_path):
    """Writes a table with these columns, and returns its path."""

    def write(**columns):
        rows = pd.DataFrame(columns)
        rows.assign(path=[f"{n}.edf" for n in rows.index], subject=[f"s{n}" for n in rows.index]).to_csv(
            tmp_path / "t.csv", index=False
        )
        return tmp_path / "t.csv"

    return write


def corpus_of(path, *overrides):
    return index(compose([f"dataset.table={path}", *overrides])["dataset"], path.parent)


def test_a_label_is_its_place_in_the_users_list(labels):
    corpus = table(labels(label=["ad", "Control", "FTD", "AD"]), classes=["control", "ftd", "AD"])
    assert corpus.task == MultiClass(("control", "ftd", "AD"))
    assert corpus.table.label.tolist() == [2, 0, 1, 2]


def test_labels_that_are_not_listed_are_left_out_and_counted(labels):
    corpus = table(labels(label=["a", "b", "c", "d", "d"]), classes=["a", "b", "c"])
    assert corpus.notes == ["2 recordings have other labels and are left out: d (2)."]


def test_classes_may_be_named_by_numbers(labels):
    corpus = corpus_of(labels(label=[0, 1, 0.5]), "dataset.classes=[1,0.5,0]")
    assert corpus.task.classes == ("1", "0.5", "0")
    assert corpus.table.label.tolist() == [2, 0, 1]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("26929004", "26929005"),
        ("26929004.0", "26929005.0"),
        ("900000000000207008", "900000000000207009"),
        ("1_2", "12"),
    ],
)
def test_codes_that_are_nearly_alike_are_different_labels(labels, one, other):
    corpus = table(labels(label=["0", one, other]), positive=one, negative="0")
    assert corpus.table.label.tolist() == [0, 1]


def test_a_long_code_is_the_same_label_with_a_decimal_point(labels):
    corpus = corpus_of(labels(label=["0", "26929004.0", "26929005.0"]), "dataset.classes=[26929005,26929004,0]")
    assert corpus.table.label.tolist() == [2, 1, 0]


@pytest.mark.parametrize(("one", "other"), [("2.1", "2.10"), ("AA", "Aa")])
def test_one_label_that_is_written_in_two_ways_is_pointed_out(labels, one, other):
    corpus = table(labels(label=["1", one, other]), positive=one)
    assert corpus.notes == [f"The labels '{one}' and '{other}' count as one. If they differ, rename them."]


@pytest.mark.parametrize("typed", ["1_2", "[1_2]"])
def test_a_positive_that_hydra_would_read_as_another_number_is_taken_as_typed(labels, typed):
    assert corpus_of(labels(label=["12", "1_2"]), f"dataset.positive={typed}").table.label.tolist() == [0, 1]


def test_so_are_such_classes(labels):
    corpus = corpus_of(labels(label=["12", "1_2", "1e3", "2.10"]), "dataset.classes=[1_2,12,1e3,2.10]")
    assert corpus.task.classes == ("1_2", "12", "1e3", "2.10")


def test_so_is_each_value_of_a_sweep(labels):
    path = labels(label=["12", "1_2"])
    jobs = expand(["dataset.positive=1_2,12"])
    assert [corpus_of(path, *job).table.label.tolist() for job in jobs] == [[0, 1], [1, 0]]


@pytest.fixture
def from_yaml(labels, tmp_path):
    """The corpus of a table with these labels, under a line in the user's own dataset config."""

    def read(cells, line):
        (tmp_path / "dataset").mkdir(exist_ok=True)
        (tmp_path / "dataset/mine.yaml").write_text(f"defaults: [table, _self_]\n{line}\n")
        return index(compose(["dataset=mine", f"dataset.table={labels(label=cells)}"], [tmp_path])["dataset"], tmp_path)

    return read


@pytest.mark.parametrize(
    ("cells", "line", "advice"),
    [
        (["008", "010"], "positive: 010", "010 is read as 8"),
        (["1:10", "70", "2", "3"], "classes: [1:10, 2, 3]", "1:10 is read as 70"),
        (["1_2", "12", "2"], "positive: 2\nnegative: 1_2", "1_2 is read as 12"),
    ],
)
def test_a_label_that_yaml_turns_into_another_is_pointed_out(from_yaml, cells, line, advice):
    assert advice in " ".join(from_yaml(cells, line).notes)


@pytest.mark.parametrize(
    ("cells", "line", "advice"),
    [
        (["yes", "no"], "positive: yes", "yes is read as True"),
        (["yes", "no", "maybe"], "classes: [yes, no, maybe]", "no is read as False"),
        (["008", "010", "012"], "classes: [008, 010, 012]", "012 is read as 10"),
    ],
)
def test_where_that_is_refused_the_message_asks_for_quotes(from_yaml, cells, line, advice):
    with pytest.raises(EegbenchError, match=advice):
        from_yaml(cells, line)


def test_labels_in_quotes_need_no_such_advice(from_yaml):
    assert from_yaml(["008", "010", "012"], "classes: ['008', '010', '012']").notes == []


def test_class_names_are_taken_as_typed(labels):
    corpus = corpus_of(
        labels(label=["Kontrolle", "Läsion (alt)", "MCI+"]), "dataset.classes=[Kontrolle,Läsion (alt),MCI+]"
    )
    assert corpus.task.classes == ("Kontrolle", "Läsion (alt)", "MCI+")


def test_a_target_needs_no_label_and_may_be_spelled_as_in_the_header(labels):
    corpus = table(labels(**{"MMSE Score": ["28", "17,5", "-3"]}), target="MMSE score")
    assert corpus.task == Regression("mmse_score")
    assert corpus.table.label.tolist() == [28, 17.5, -3]


def test_a_row_without_a_number_is_a_problem(labels):
    corpus = table(labels(mmse=["28", "n/a", ">24"]), target="mmse")
    assert corpus.problems == [
        "t.csv, line 3 (1.edf): has no mmse",
        "t.csv, line 4 (2.edf): has '>24' under mmse, which is not a number",
    ]


@pytest.mark.parametrize(
    ("cells", "is_doubtful"),
    [
        (["980", "1,250"], True),
        (["980", "1.250"], True),
        (["1,515", "1,740"], True),
        (["980", "1,25"], False),
        (["3", "1,250"], False),
        (["0,515", "1,740"], False),
        (["2.513", "2.740"], False),
    ],
)
def test_what_may_be_a_separator_of_thousands_is_pointed_out(labels, cells, is_doubtful):
    notes = table(labels(volume=cells), target="volume").notes
    assert any("separates thousands" in note for note in notes) == is_doubtful


def test_999_is_no_age(labels):
    assert table(labels(age=["61", "999"]), target="age").problems == [
        "t.csv, line 3 (1.edf): has an age that is not a number of years from 0 to 120"
    ]


@pytest.mark.parametrize("usual", [[18, 22, 25, 27, 30, 30], [24, 27, *(30 for _ in range(20))]])
@pytest.mark.parametrize("code", [999, -1])
def test_a_code_for_a_missing_value_is_pointed_out(usual, code):
    assert Regression("mmse").notes(pd.Series(usual).to_numpy()) == []
    assert f"such as {code}" in Regression("mmse").notes(pd.Series([*usual, code]).to_numpy())[0]


@pytest.mark.parametrize("code", [999, 888, -9])
@pytest.mark.parametrize("n_coded", [6, 18, 40])
def test_it_is_pointed_out_however_many_recordings_have_it(code, n_coded):
    scores = pd.Series([*range(12, 30), *(code for _ in range(n_coded))]).to_numpy()
    assert f"({n_coded}, such as {code})" in Regression("mmse").notes(scores)[0]


@pytest.mark.parametrize(("scores", "n_coded"), [([21, 25, 999], 1), ([-9, *range(12, 30), 999], 2)])
def test_every_code_is_counted(scores, n_coded):
    assert f"({n_coded}, such as" in Regression("mmse").notes(pd.Series(scores).to_numpy())[0]


@pytest.mark.parametrize("scores", [[85, 92, 99, 99], [-9, -4, -1, 0, 3], [1, 1, 2, 2, 3, 9]])
def test_a_code_that_fits_among_the_other_values_is_a_value(scores):
    assert Regression("score").notes(pd.Series(scores).to_numpy()) == []


def test_scores_just_below_a_ceiling_that_most_reach_are_values():
    assert Regression("mmse").notes(pd.Series([28, 29, 30, 30, 30, 30, 30, 30]).to_numpy()) == []


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"classes": ["a", "b", "x"]}, "Unknown label in dataset.classes 'x'"),
        ({"classes": ["a"]}, "two or more different labels"),
        ({"classes": ["a", "b", "A"]}, "two or more different labels"),
        ({"classes": ["a", "b"], "positive": "a"}, "Both dataset.classes and dataset.positive"),
        ({"classes": ["a", "b"], "target": "mmse"}, "Both dataset.target and dataset.classes"),
        ({"target": "mmse", "negative": "a"}, "Both dataset.target and dataset.negative"),
        ({"target": "mmse", "annotations": "seizure"}, "Both dataset.target and dataset.annotations"),
        ({"target": "mmsse"}, "Did you mean 'mmse'"),
        ({"target": "label"}, "must be a number"),
    ],
)
def test_a_wrong_choice_is_refused(labels, settings, message):
    with pytest.raises(EegbenchError, match=message):
        table(labels(label=["a", "b", "c"], mmse=[1, 2, 3]), **settings)


def test_three_labels_and_no_choice_get_an_override_that_works(labels):
    path = labels(label=["control", "mild, stable", "Läsion"])
    with pytest.raises(EegbenchError) as refusal:
        table(path)
    offered = shlex.split(str(refusal.value).partition("apart, use ")[2].rstrip("."))
    assert corpus_of(path, *offered).task.classes == ("control", "Läsion", "mild, stable")


def test_a_positive_among_three_labels_gets_the_offer_too(labels):
    with pytest.raises(EegbenchError, match=r"dataset.classes=\[a,b,c\]' in place of dataset.positive"):
        table(labels(label=["a", "b", "c"]), positive="a")


def test_labels_that_are_numbers_get_the_offer_of_a_target(labels):
    with pytest.raises(EegbenchError, match=r"dataset\.target=label"):
        table(labels(label=[28, 17, 22.5]))


def test_a_table_without_labels_is_offered_its_columns_of_numbers(labels):
    with pytest.raises(EegbenchError, match=r"\(mmse\) with dataset.target=COLUMN"):
        table(labels(mmse=[28, 17], hand=["l", "r"]))


@pytest.fixture
def ds004504(reference, tmp_path):
    """The real participants.tsv, with an empty file for each."""
    with tarfile.open(reference / "openneuro/ds004504.tar.gz") as archive:
        (tmp_path / "participants.tsv").write_bytes(archive.extractfile("ds004504/participants.tsv").read())
    for number in range(1, 89):
        (tmp_path / f"sub-{number:03d}_task-eyesclosed_eeg.set").touch()
    return tmp_path


def test_bids_gives_the_three_groups_of_miltiadous_et_al(ds004504):
    corpus = bids(ds004504, "Group", classes=["C", "A", "F"])
    assert corpus.table.label.value_counts().sort_index().tolist() == [29, 36, 23]


def test_bids_gives_their_mean_mmse_of_the_patients_with_alzheimers(ds004504):
    assert bids(ds004504, target="MMSE").table.label[:36].mean() == pytest.approx(17.75, abs=0.005)


def test_a_bids_session_that_is_a_date_is_not_taken_for_the_next_day(tmp_path):
    (tmp_path / "participants.tsv").write_text("participant_id\tscore\nsub-1\t28\n")
    for date in ("20230114", "20230115"):
        (tmp_path / f"sub-1_ses-{date}_eeg.edf").touch()
    assert bids(tmp_path, target="score", session="20230114").table.recording.tolist() == ["sub-1_ses-20230114"]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("", "no entries under participant_id"),
        ("\t28\n\t17\n", "no entries under participant_id"),
        ("sub-1\t28\nSUB-1\t17\n", "lines 2 and 3 have the same id"),
    ],
)
def test_a_faulty_list_of_participants_is_refused_by_its_cause(tmp_path, lines, message):
    (tmp_path / "participants.tsv").write_text(f"participant_id\tscore\n{lines}")
    (tmp_path / "sub-1_eeg.edf").touch()
    with pytest.raises(EegbenchError, match=message):
        bids(tmp_path, target="score")


def test_bids_without_a_choice_offers_both(ds004504):
    with pytest.raises(EegbenchError, match=r"(?s)label_column=COLUMN.*\(age, mmse\) with dataset.target"):
        bids(ds004504)


@pytest.fixture
def tuh_folder(tmp_path):
    """Three patients, of whom the last has TUH's placeholder for an age."""
    for code, kind, age in [("aaaaaaab", "normal", 34), ("aaaaaaac", "abnormal", 71), ("aaaaaaad", "normal", 999)]:
        patient = f"{code} F 01-JAN-0000 {code} Age:{age}"
        edf(tmp_path / f"tuab/train/{kind}/{code}_s001_t000.edf", noise(), patient=patient)
    return tmp_path / "tuab"


def test_tuab_gives_the_ages_in_its_headers(tuh_folder, tmp_path):
    corpus = tuab(tuh_folder, tmp_path / "cache", target="age")
    assert corpus.table.label.tolist() == [34, 71]
    assert corpus.problems == [f"{tuh_folder}/train/normal/aaaaaaad_s001_t000.edf: has no age"]


def test_tuab_takes_its_classes_in_either_order(tuh_folder):
    assert tuab(tuh_folder, classes=["abnormal", "normal"]).table.label.tolist() == [1, 0, 1]


def test_tuab_has_no_other_number(tuh_folder):
    with pytest.raises(EegbenchError, match="Valid choices: age"):
        tuab(tuh_folder, target="mmse")


def test_a_pool_passes_its_target_on(tuh_folder, tmp_path):
    parts = {"tuh": {"_target_": "eegbench.corpora.tuab", "root": tuh_folder, "target": None}}
    assert pool(parts, tmp_path / "cache", target="age").task == Regression("age")


def test_parts_with_classes_in_another_order_are_not_pooled(labels, tmp_path):
    part = {"_target_": "eegbench.corpora.table", "table": labels(label=["a", "b", "c"])}
    with pytest.raises(EegbenchError, match="cannot be pooled"):
        pool({"one": part | {"classes": list("abc")}, "other": part | {"classes": list("cba")}}, tmp_path)
