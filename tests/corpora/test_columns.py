"""A table keeps its own column names."""

import pytest

from eegbench import EegbenchError
from eegbench.config.compose import compose
from eegbench.config.smoke import stand_in
from eegbench.corpora.corpus import index
from eegbench.tasks import Regression
from tests.builders import edf, noise

CLINIC = (
    "File,participant_id,Diagnosis,Age (years),Gender,hospital,Recording date,notes\n"
    "a.edf,P1,AD,45y,female,North,25/03/2024,x\n"
    "b.edf,P2,HC,6 months,M,South,01/02/2024,y\n"
)


@pytest.fixture
def read(tmp_path):
    """The corpus of a table's text, under overrides of `dataset` as they are typed."""

    def corpus_of(text, *overrides):
        (tmp_path / "t.csv").write_text(text)
        typed = [f"dataset.table={tmp_path / 't.csv'}", *(f"dataset.{override}" for override in overrides)]
        return index(compose(typed)["dataset"], tmp_path)

    return corpus_of


def with_columns(headings, first, second):
    return f"path,subject,label,{headings}\na.edf,P1,0,{first}\nb.edf,P2,1,{second}\n"


def column_account(corpus):
    return {entry.name: (entry.is_used, entry.reason) for entry in corpus.account if entry.kind == "columns"}


def test_usual_names_give_every_role(read):
    found = read(CLINIC, "positive=AD").table[["recording", "subject", "label", "age", "sex", "site", "order"]]
    assert found.to_numpy().tolist() == [
        ["a.edf", "P1", 1, 45, "F", "North", "2024-03-25"],
        ["b.edf", "P2", 0, 0.5, "M", "South", "2024-02-01"],
    ]


def test_the_account_has_each_heading_as_written_with_its_role(read):
    assert column_account(read(CLINIC, "positive=AD")) == {
        "File": (True, "read as the path"),
        "participant_id": (True, "read as the subject"),
        "Diagnosis": (True, "read as the label"),
        "Age (years)": (True, "read as the age"),
        "Gender": (True, "read as the sex"),
        "hospital": (True, "read as the site"),
        "Recording date": (True, "read as the date"),
        "notes": (False, "has no role, and is not in dataset.confounds"),
    }


def test_a_note_says_which_usual_names_were_taken(read):
    assert "participant_id as the subject" in read(CLINIC, "positive=AD").notes[0]


def test_a_bare_id_is_the_subject_with_a_warning(read):
    assert "If ID counts recordings and not people" in read("path,ID,label\na.edf,1,0\nb.edf,2,1\n").notes[0]


def test_the_exact_name_wins_over_a_usual_one(read):
    corpus = read(with_columns("diagnosis,patient,site,hospital", "x,Q,A,B", "y,Q,A,B"))
    assert corpus.table[["subject", "label", "site"]].to_numpy().tolist() == [["P1", 0, "A"], ["P2", 1, "A"]]
    assert corpus.notes == []


TWO_LABELS = "file,patient,diagnosis,group\na.edf,P1,AD,old\nb.edf,P2,HC,young\n"


def test_of_two_usual_names_for_a_needed_role_the_user_must_choose(read):
    with pytest.raises(EegbenchError, match=r"diagnosis and group could each be the label.*dataset.columns.label="):
        read(TWO_LABELS, "positive=AD")
    assert read(TWO_LABELS, "positive=young", "columns.label=group").table.label.tolist() == [0, 1]


def test_two_columns_with_the_same_cells_need_no_choice(read):
    text = "file,filename,patient,class\na.edf,a.edf,P1,0\nb.edf,b.edf,P2,1\n"
    assert read(text).table.recording.tolist() == ["a.edf", "b.edf"]


def test_of_two_usual_names_for_an_optional_role_none_is_taken(read):
    corpus = read(with_columns("hospital,centre", "A,X", "B,Y"))
    assert corpus.table.site.tolist() == ["", ""]
    assert "hospital and centre could each be the site, so none is read" in corpus.notes[0]


@pytest.mark.parametrize(
    "heading", ["Age (months)", "age_days", "age at onset", "Age at diagnosis", "gestational age", "age group"]
)
def test_another_age_is_not_taken_for_the_age(read, heading):
    assert read(with_columns(heading, 30, 48)).table.age.isna().all()


@pytest.mark.parametrize("heading", ["date of birth", "birth_date", "DOB", "date of diagnosis", "onset date"])
def test_another_date_is_not_taken_for_the_recordings(read, heading):
    assert read(with_columns(heading, "1950-01-02", "1960-01-02")).table.order.tolist() == ["", ""]


@pytest.mark.parametrize("heading", ["Age (months)", "AgeMonths", "months of life"])
def test_a_chosen_age_in_months_is_converted(read, heading):
    assert read(with_columns(heading, 30, 48), f"columns.age={heading}").table.age.tolist() == [2.5, 4]


def test_a_patient_column_of_yes_and_no_is_no_subject(read):
    with pytest.raises(EegbenchError, match="needs a column named subject"):
        read("file,patient,label\na.edf,yes,1\nb.edf,no,0\nc.edf,no,0\n")


def test_every_role_can_be_given_any_heading(read):
    headings = "path subject label split test_set site age sex date unit".split()
    header = ",".join(f"Spalte {number} (ä)" for number in range(len(headings)))
    text = f"My study\n{header}\na.edf,P1,1,test,far,A,3,F,2024-01-02,mV\nb.edf,P2,0,train,,B,4,M,,\n"
    table = read(text, *(f"columns.{role}=Spalte {number} (ä)" for number, role in enumerate(headings))).table
    found = table.loc[0, ["recording", "subject", "label", "split", "test_set", "site", "age", "sex", "order", "unit"]]
    assert found.tolist() == ["a.edf", "P1", 1, "test", "far", "A", 3, "F", "2024-01-02", "mV"]


@pytest.mark.parametrize("heading", ["site", "hospital"])
@pytest.mark.parametrize("nothing", ["null", "false"])
def test_null_reads_no_column_in_a_role(read, heading, nothing):
    corpus = read(with_columns(heading, "A", "B"), f"columns.site={nothing}")
    assert corpus.table.site.tolist() == ["", ""]
    assert not column_account(corpus)[heading][0]


def test_a_column_that_is_the_label_has_no_other_role(read):
    table = read(with_columns("sex", "F", "M"), "columns.label=sex", "positive=F").table
    assert (table.label.tolist(), table.sex.tolist()) == ([1, 0], ["", ""])


def test_the_file_may_be_chosen_as_the_subject_too(read):
    assert read("file,label\na.edf,0\nb.edf,1\n", "columns.subject=file").table.subject.tolist() == ["a.edf", "b.edf"]


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("columns.lable=Diagnosis", "Did you mean 'label'"),
        ("columns.label=diagnose", "Did you mean 'diagnosis'"),
        ("columns.path=fil", "Did you mean 'file'"),
        ("columns.site=true", "must be a heading"),
        ("confounds=[participant_id]", "which is the subject"),
        ("confounds=[Diagnosis]", "which is what is predicted"),
    ],
)
def test_a_wrong_choice_of_column_is_refused_by_name(read, override, message):
    with pytest.raises(EegbenchError, match=message):
        read(CLINIC, "positive=AD", override)


def test_confounds_keep_their_headings_when_they_have_a_role(read):
    corpus = read(CLINIC, "positive=AD", "confounds=[hospital,Age (years)]")
    assert corpus.table.site.tolist() == ["North", "South"]
    assert corpus.further[corpus.confounds].to_dict("list") == {
        "hospital": ["North", "South"],
        "age_(years)": ["45.0", "0.5"],
    }


def test_a_confound_of_day_first_dates_has_the_year_first(read):
    corpus = read(with_columns("onset", "25.03.2020", "01.02.2021"), "confounds=onset")
    assert corpus.further.onset.tolist() == ["2020-03-25", "2021-02-01"]


@pytest.mark.parametrize("target", ["Age (years)", "age"])
def test_a_target_that_is_the_age_column_is_predicted_as_the_age(read, target):
    corpus = read(CLINIC, f"target={target}")
    assert (corpus.task, corpus.table.label.tolist()) == (Regression("age"), [45, 0.5])


def test_a_target_needs_no_choice_among_label_columns(read):
    assert read("file,id,dx,group,mmse\na.edf,1,x,p,20\nb.edf,2,y,q,30\n", "target=mmse").table.label.tolist() == [
        20,
        30,
    ]


def test_a_unit_column_of_voltages_gives_each_file_its_unit(read):
    assert read(with_columns("unit", "µV", "")).table.unit.tolist() == ["uV", ""]


def test_a_unit_column_of_wards_is_a_further_column(read):
    corpus = read(with_columns("unit", "IV", "V"))
    assert (corpus.table.unit.tolist(), corpus.further.unit.tolist()) == (["", ""], ["IV", "V"])


def test_a_mistyped_unit_among_voltages_is_a_problem(read):
    corpus = read(with_columns("unit", "uV", "mV") + "c.edf,P3,1,mW\n")
    assert corpus.problems == ["t.csv, line 4 (c.edf): has the unit 'mW'; use V, mV, uV or nV"]


def test_gender_fills_the_gaps_under_sex(read):
    assert read(with_columns("sex,gender", "F,M", ",M")).table.sex.tolist() == ["F", "M"]


def test_dates_that_the_column_does_not_settle_are_unknown_and_the_note_offers_the_setting(read):
    corpus = read(with_columns("date", "01/02/2024", "03/04/2024"))
    assert corpus.table.order.tolist() == ["", ""]
    assert "dataset.date_order=dmy" in corpus.notes[0]


@pytest.mark.parametrize(("heading", "overrides"), [("date", ["date_order=mdy"]), ("Date (MM/DD/YYYY)", [])])
def test_a_setting_or_the_heading_settles_the_dates(read, heading, overrides):
    corpus = read(with_columns(heading, "01/02/2024", "03/04/2024"), *overrides)
    assert corpus.table.order.tolist() == ["2024-01-02", "2024-03-04"]


@pytest.mark.parametrize("positive", ["1", "1.0", "[1]"])
@pytest.mark.parametrize("cells", [("0", "1"), ("2", "1.0"), ("FALSE", "TRUE")])
def test_the_positive_may_be_the_number_one(read, positive, cells):
    text = "path,subject,label\na.edf,P1,{}\nb.edf,P2,{}\n".format(*cells)
    assert read(text, f"positive={positive}").table.label.tolist() == [0, 1]


@pytest.mark.parametrize("overrides", [["positive=0"], ["positive=[0]"], ["positive=0.0", "negative=1"]])
def test_the_positive_may_be_zero(read, overrides):
    assert read(with_columns("x", "", ""), *overrides).table.label.tolist() == [1, 0]


@pytest.mark.parametrize("empty", ["", "n/a", "none"])
def test_an_empty_events_column_gives_way_to_the_labels(read, empty):
    corpus = read(with_columns("events", empty, empty))
    assert corpus.table.label.tolist() == [0, 1]
    assert corpus.notes == ["The column events is not read, since it is empty."]


def test_an_empty_label_column_gives_way_to_the_events(read):
    assert read("path,subject,label,events\na.edf,1,,1-2\nb.edf,2,,\n").table.events.tolist() == [((1, 2),), ()]


def test_of_filled_events_and_labels_the_events_are_read_and_a_note_says_so(read):
    corpus = read(with_columns("events", "", "1-2"))
    assert corpus.table.events.tolist() == [(), ((1, 2),)]
    assert corpus.notes[0].startswith("The column label is not read, since this run predicts the events")


@pytest.mark.parametrize("override", ["positive=0", "columns.events=null"])
def test_a_setting_chooses_the_labels_over_filled_events(read, override):
    assert read(with_columns("events", "", "1-2"), override).table.events.isna().all()


def test_a_count_of_seizures_is_no_events_column(read):
    assert read("file,id,group,seizures\na.edf,1,0,0\nb.edf,2,1,3\n").table.label.tolist() == [0, 1]


def test_filled_events_beside_annotations_are_said_not_to_be_read(read, tmp_path):
    edf(tmp_path / "a.edf", noise(seconds=1), notes=[b"+0\x14\x14\0+0\x151\x14seizure\x14\0"])
    corpus = read("path,subject,events\na.edf,P1,5-6\n", "annotations=seizure")
    assert corpus.table.events.tolist() == [((0, 1),)]
    assert corpus.notes == ["The column events is not read, since the events come from dataset.annotations."]


def test_files_of_other_labels_are_in_the_account(read):
    corpus = read(with_columns("x", "", "") + "more/c.edf,P3,2,\n", "positive=1", "negative=0")
    assert [entry[1:4] for entry in corpus.account if entry.kind == "files"] == [
        ("more/c.edf", False, "has the label 2, which is not among the classes")
    ]


def test_a_smoke_run_takes_the_users_headings(shared_cache):
    typed = ["dataset.target=Age (years)", "dataset.confounds=[hospital]", "dataset.columns.path=Datei", "debug=smoke"]
    corpus = index(stand_in(compose(typed)["dataset"]), shared_cache)
    assert (type(corpus.task), corpus.confounds) == (Regression, ["hospital"])


@pytest.mark.parametrize(
    ("heading", "a_year"),
    [
        ("Alter (Monate)", 12),
        ("Âge en mois", 12),
        ("edad_meses", 12),
        ("Età [settimane]", 365.25 / 7),
        ("Age (d)", 365.25),
        ("Lebenstage", 365.25),
        ("Age (hours)", 365.25 * 24),
        ("Alter (Jahre)", 1),
        ("Alter am Tag der Ableitung", 1),
    ],
)
def test_the_unit_in_an_ages_heading_may_be_in_another_language(read, heading, a_year):
    corpus = read(with_columns(heading, 6, 18), f"columns.age={heading}")
    assert corpus.table.age.tolist() == pytest.approx([6 / a_year, 18 / a_year])
    assert corpus.notes == []


@pytest.mark.parametrize("heading", ["Ikä (kk)", "Age [m]"])
def test_an_unknown_unit_in_an_ages_heading_gets_a_note(read, heading):
    (note,) = read(with_columns(heading, 6, 18), f"columns.age={heading}").notes
    assert f"{heading} are read as years" in note


def with_subjects(ids):
    return "path,subject,label\n" + "".join(f"{row}.edf,{each},{row % 2}\n" for row, each in enumerate(ids.split("|")))


@pytest.mark.parametrize(
    "ids",
    [
        "P1|P1_2|P2",
        "P1_1|P1_2|P2_1",
        "P1a|P1b|P2a",
        "P1_pre|P1_post|P2",
        "7|7 (2)|8",
        "ab|ab-retest|cd",
        "P1V1|P1V2|P2V1",
    ],
)
def test_ids_that_look_like_one_persons_visits_get_a_note(read, ids):
    (note,) = read(with_subjects(ids)).notes
    assert " and ".join(sorted(ids.split("|")[:2])) in note


@pytest.mark.parametrize(
    "ids", ["P1|P12|P2", "AD_01|AD_02|HC_01", "c1_1|c1_2|c1_3|c1_4|c1_5|c2_1", "ann|anna|bo", "v1|v2"]
)
def test_ids_of_different_people_get_no_such_note(read, ids):
    assert read(with_subjects(ids)).notes == []
