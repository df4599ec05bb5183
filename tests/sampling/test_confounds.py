"""What is known of a cohort beside its signals and labels."""

import datetime

import mne
import numpy as np
import pandas as pd
import pybv
import pytest

from eegbench.config.compose import compose
from eegbench.config.smoke import stand_in
from eegbench.corpora import Corpus
from eegbench.corpora.corpus import index
from eegbench.errors import EegbenchError
from eegbench.sampling.confounds import confounds_of
from eegbench.sampling.screening import screen
from eegbench.sampling.windows import Windowing
from eegbench.signals.dates import day_in_text
from eegbench.signals.readers import open_file
from eegbench.signals.recipe import Recipe
from eegbench.simulation.formats import write_signal
from tests.builders import edf, noise, step, touch

ALWAYS = ["site", "age", "sex", "recording length", "channel layout", "sampling rate", "date", "file format", "unit"]
N_PEOPLE = 8


def day(text):
    return int(np.datetime64(text, "D").astype(int))


def confounds(corpus, cache, notes=None):
    recipe = Recipe(["C3", "C4"], {"resample": step("Resample", rate_hz=100)})
    return confounds_of(corpus, screen(corpus.table, recipe, Windowing(2), cache), [] if notes is None else notes)


def of_files(paths, cache, orders=None):
    rows = [
        {"recording": f"r{i}", "subject": f"s{i}", "path": path, "label": i % 2, "order": orders[i] if orders else ""}
        for i, path in enumerate(paths)
    ]
    return confounds(Corpus(rows), cache).table


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    return [edf(folder / f"{i}.edf", noise(seed=i)) for i in range(N_PEOPLE)]


@pytest.fixture
def table_with(files, tmp_path):
    """The settings of a label table with these further columns. Its rows run against the order of the ids."""

    def write(columns, name="labels", **settings):
        people = {"path": files, "subject": [f"P{i}" for i in range(N_PEOPLE)], "label": [0, 1] * (N_PEOPLE // 2)}
        pd.DataFrame(people | columns)[::-1].to_csv(tmp_path / f"{name}.csv", index=False, sep=";")
        return {"_target_": "eegbench.corpora.table", "table": tmp_path / f"{name}.csv", **settings}

    return write


def test_every_property_is_there_even_if_unknown_or_constant(files, tmp_path):
    table = of_files(files[:2], tmp_path)
    assert list(table.columns) == ALWAYS
    assert list(table.index) == ["r0", "r1"]
    assert list(table.select_dtypes(float)) == ["age", "recording length", "date"]
    assert table.age.isna().all()
    assert table.loc["r0", ["site", "sex", "recording length", "date"]].tolist() == ["", "", 10, day("2020-01-01")]


def test_rate_unit_and_format_are_those_of_the_channels_read_as_the_file_has_them(tmp_path):
    with_ecg = [*noise(rate=200).items(), ("ECG", np.zeros(5000))]
    paths = [
        edf(tmp_path / "a.edf", with_ecg, rate=[200, 200, 500], unit=["\N{MICRO SIGN}V", "uV", "mV"]),
        edf(tmp_path / "b.edf", noise(scale=0.5), unit="mV", limit=5),
        tmp_path / "c.bdf",
        tmp_path / "d.vhdr",
    ]
    for path in paths[2:]:
        write_signal(path, np.array(list(noise(rate=250).values())), ["C3", "C4"], 250)
    for _ in ("from the files", "from the index of headers"):
        table = of_files(paths, tmp_path / "cache")
        assert table["sampling rate"].tolist() == ["200 Hz", "100 Hz", "250 Hz", "250 Hz"]
        assert table["unit"].tolist() == ["uV", "mV", "uV", "uV"]
        assert table["file format"].tolist() == ["EDF", "EDF", "BDF", "BrainVision"]


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"date": "03.02.15"}, "2015-02-03"),
        ({"date": "31.12.85"}, "1985-12-31"),
        ({"date": "31.12.84"}, "2084-12-31"),
        ({"date": "02.03.79", "recording": "Startdate 02-MAR-1979 X X X"}, "1979-03-02"),
        ({"date": "01.01.85"}, None),
        ({"date": "01.01.00"}, None),
        ({"date": "00.00.00"}, None),
        ({"date": "30.02.15"}, None),
        ({"date": "Smith"}, None),
    ],
)
def test_the_date_of_an_edf_file_is_read_as_the_specification_has_it(tmp_path, fields, expected):
    header = open_file(edf(tmp_path / "a.edf", noise(), **fields)).header
    assert header.start_day == (expected and day(expected))


def test_the_date_of_a_file_that_mne_reads(tmp_path):
    data, start = np.zeros((1, 100)), datetime.datetime(2018, 6, 5, 9, tzinfo=datetime.UTC)
    pybv.write_brainvision(data=data, sfreq=100, ch_names=["C3"], fname_base="a", folder_out=tmp_path, meas_date=start)
    mne.io.RawArray(data, mne.create_info(["C3"], 100, "eeg")).save(tmp_path / "undated_raw.fif")
    assert open_file(tmp_path / "a.vhdr").header.start_day == day("2018-06-05")
    assert open_file(tmp_path / "undated_raw.fif").header.start_day is None


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        ("2012-03-04", "2012-03-04"),
        ("2012-03-04T10:00:00", "2012-03-04"),
        ("2012-03-04 s001", "2012-03-04"),
        ("20120304", "2012-03-04"),
        ("2012-00-00 s001", "2012-07-01"),
        ("2012", "2012-07-01"),
        ("2012-13-04", None),
        ("1900-01-01", None),
        ("0003", None),
        ("visit 3", None),
    ],
)
def test_a_date_is_read_as_each_corpus_writes_it(order, expected):
    assert day_in_text(order) == (expected and day(expected))


def test_the_corpus_date_comes_before_the_files(files, tmp_path):
    table = of_files(files[:2], tmp_path, orders=["2012-03-04", ""])
    assert table.date.tolist() == [day("2012-03-04"), day("2020-01-01")]


@pytest.mark.parametrize(
    ("cells", "values", "note"),
    [
        ("1,5 2 n/a 4 5 6 7 8", [1.5, 2, np.nan, 4, 5, 6, 7, 8], "a number, and is unknown for 1 of 8 recordings"),
        ("61 62 63 64 65 66 67 61", [61.0, 62, 63, 64, 65, 66, 67, 61], "a number"),
        ("1 2 3 1.0 2 3 1 2", list("12312312"), "3 categories, since it has only a few whole numbers"),
        ("yes Yes no no no no no ?", ["yes"] * 2 + ["no"] * 5 + [""], "2 categories, and is unknown for 1 of 8 "),
        ("1 2 3 4 5 6 7 <8", [*"1234567", "<8"], "8 categories, since 1 of its entries are not numbers"),
        ("1970-01-03 " * 8, [2.0] * 8, "a date"),
    ],
)
def test_a_named_column_is_a_number_or_a_category_and_a_note_says_which(table_with, tmp_path, cells, values, note):
    corpus = index(table_with({"Dose (mg)": cells.split()}, confounds="DOSE  (mg)"), tmp_path)
    table = confounds(corpus, tmp_path, notes := []).table
    assert list(table.columns) == [*ALWAYS, "dose_(mg)"]
    assert table["dose_(mg)"].tolist() == pytest.approx(values, nan_ok=True)
    assert notes[0].startswith(f"The confound dose_(mg) is read as {note}")


def test_the_columns_that_nothing_reads_are_listed(table_with, tmp_path):
    columns = {"Centre": "A", "Age (months)": 50, "drug": "no", "gender": "F", "site": "B", "date": "2020-02-02"}
    found = confounds(index(table_with(columns, confounds=["drug", "site"]), tmp_path), tmp_path)
    assert found.unread_columns == ("centre", "age_(months)")
    assert list(found.table.columns) == [*ALWAYS, "drug"]


def test_a_named_column_replaces_none_that_is_always_checked(table_with, tmp_path):
    table = confounds(index(table_with({"unit": "ICU"}, confounds="unit"), tmp_path), tmp_path).table
    assert table.iloc[0][["unit", "unit (column)"]].tolist() == ["uV", "ICU"]


def test_a_gender_in_codes_is_counted_as_unknown_and_can_be_named(table_with, tmp_path):
    corpus = index(table_with({"gender": [1, 2] * 4}, confounds="gender"), tmp_path)
    assert "8 entries under gender are not F, M, female or male, and count as unknown." in corpus.notes
    assert confounds(corpus, tmp_path).table.gender.tolist() == ["1", "2"] * 4


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"confounds": ["drugs"]}, "Unknown column in dataset.confounds: 'drugs'. Did you mean 'drug'"),
        ({"confounds": ["site"]}, "Unknown column in dataset.confounds: 'site'"),
        ({"confounds": ["Label"]}, "names label, which is what is predicted"),
        ({"confounds": ["drug"], "target": "drug"}, "names drug, which is what is predicted"),
        ({"confounds": ["path"]}, "names path"),
        ({"confounds": ["subject"]}, "names subject"),
        ({"confounds": {"drug": 1}}, "dataset.confounds=.* is not valid"),
    ],
)
def test_a_column_that_can_be_no_confound_is_refused_by_name(table_with, tmp_path, settings, message):
    with pytest.raises(EegbenchError, match=message):
        index(table_with({"drug": range(N_PEOPLE)}, **settings), tmp_path)


def test_a_pool_passes_its_confounds_on_to_each_part_that_has_none_of_its_own(table_with, tmp_path):
    parts = {"a": table_with({"drug": "yes"}, "a"), "b": table_with({"ward": 3}, "b")}
    settings = {"_target_": "eegbench.corpora.pool", "parts": parts, "confounds": ["drug"]}
    with pytest.raises(EegbenchError, match=r"dataset.parts.b.confounds: 'drug'"):
        index(settings, tmp_path)
    parts["b"]["confounds"] = []
    found = confounds(index(settings, tmp_path), tmp_path)
    assert found.table.drug.tolist() == ["yes"] * N_PEOPLE + [""] * N_PEOPLE
    assert found.unread_columns == ("ward",)


def test_the_site_of_a_bids_corpus_is_read_when_named(tmp_path):
    (tmp_path / "participants.tsv").write_text("participant_id\tgroup\tSite\thand\nsub-a\t0\t1\tL\nsub-b\t1\t2\tR\n")
    for name in "ab":
        edf(tmp_path / f"sub-{name}/eeg/sub-{name}_task-rest_eeg.edf", noise())
    settings = compose(["dataset=bids", f"dataset.root={tmp_path}", "dataset.label_column=group"])["dataset"]
    found = confounds(index({**settings, "confounds": "site"}, tmp_path), tmp_path)
    assert (found.table.site.tolist(), found.unread_columns) == (["1", "2"], ("hand",))
    with pytest.raises(EegbenchError, match="names group, which is what is predicted"):
        index({**settings, "confounds": "group"}, tmp_path)


def test_an_openneuro_corpus_takes_columns_of_its_participants(tmp_path):
    (tmp_path / "participants.tsv").write_text("participant_id\tGROUP\tMOCA\nsub-001\tPD\t19\n")
    touch(tmp_path, ["sub-001/eeg/sub-001_task-Rest_eeg.set"])
    settings = compose(["dataset=ds004584", f"dataset.root={tmp_path}", "dataset.confounds=MOCA"])["dataset"]
    corpus = index(settings, tmp_path)
    assert corpus.further[corpus.confounds].to_dict("list") == {"moca": ["19"]}


def own_corpus(paths):
    doses = [0.5, None, np.nan]
    return Corpus(
        {"recording": f"r{i}", "subject": f"s{i}", "path": path, "label": i % 2, "further": {"Dose": doses[i]}}
        for i, path in enumerate(paths)
    )


def test_a_users_own_rows_may_have_further_columns(files, tmp_path):
    corpus = index({"_target_": f"{__name__}.own_corpus", "paths": files[:3], "confounds": ["dose"]}, tmp_path)
    assert confounds(corpus, tmp_path).table.dose.tolist() == pytest.approx([0.5, np.nan, np.nan], nan_ok=True)


@pytest.mark.parametrize("dataset", ["table", "event_table", "parkinson_two"])
def test_a_smoke_run_makes_up_the_named_columns(dataset, shared_cache):
    settings = compose([f"dataset={dataset}", "dataset.confounds=[medication]", "debug=smoke"])["dataset"]
    corpus = index(stand_in(settings), shared_cache)
    assert corpus.confounds == ["medication"]
    assert set(corpus.further.medication) == {"A", "B"}


def test_dates_that_cannot_be_read_are_unknown_and_not_those_of_the_files(table_with, tmp_path):
    settings = table_with({"date": ["01/02/2015", "03/04/2020"] * 4})
    found = confounds(index(settings, tmp_path), tmp_path)
    assert found.table.date.isna().all()
    assert found.unread_columns == ("date",)
    assert confounds(index(settings | {"confounds": "date"}, tmp_path), tmp_path).table["date (column)"].nunique() == 2


def test_so_are_such_dates_under_another_heading(table_with, tmp_path):
    settings = table_with({"Recording date": ["01/02/2015", "03/04/2020"] * 4})
    assert confounds(index(settings, tmp_path), tmp_path).table.date.isna().all()


def test_age_and_sex_are_those_of_the_files_where_the_corpus_has_none(tmp_path):
    paths = [edf(tmp_path / f"{i}.edf", noise(seed=i), patient=f"X {sex} X X Age:3{i}") for i, sex in enumerate("FM")]
    rows = [{"recording": path.stem, "subject": path.stem, "path": path, "label": 0} for path in paths]
    found = confounds(Corpus(rows), tmp_path)
    assert found.table[["age", "sex"]].to_numpy().tolist() == [[30, "F"], [31, "M"]]
    assert found.from_patient_fields == ("age", "sex")
    found = confounds(Corpus([rows[0] | {"age": 70, "sex": "M"}, rows[1]]), tmp_path)
    assert (found.table.age.sum(), found.table.sex.tolist(), found.from_patient_fields) == (70, ["M", ""], ())
