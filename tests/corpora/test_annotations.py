"""Events from the annotations of signal files."""

import contextlib
import shlex

import edfio
import numpy as np
import pandas as pd
import pybv
import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser

from eegbench import EegbenchError
from eegbench.config.compose import compose
from eegbench.config.settings import Settings
from eegbench.corpora import table
from eegbench.corpora.annotations import AnnotatedEvents
from eegbench.runs.cohort_loader import CohortLoader
from eegbench.signals.edf import EdfFile
from eegbench.signals.header import Annotation, Assumed, SignalFile
from tests.builders import edf, noise

SAMPLE_S = 0.01
WORDINGS = ["Seizure", "seizure", "Seizure 2", "seizure (focal)", "Sz", "Seizure onset"]


def among(source, *notes):
    return source.events_among([Annotation(*note) for note in notes], SAMPLE_S, str)


def checked(choice, *notes, ignore=None):
    source = AnnotatedEvents(choice, ignore)
    events = among(source, *notes)
    source.check()
    return events


def refusal(source, texts):
    """The error of a corpus that has one file for each text."""
    for text in texts:
        with contextlib.suppress(EegbenchError):  # a problem of one file
            among(source, (20, 20, text))
    with pytest.raises(EegbenchError) as error:
        source.check()
    return str(error.value)


def annotated_edf(path, *notes, name="X"):
    signal = edfio.EdfSignal(np.sin(np.arange(6000)), 100, label="C3", physical_dimension="uV")
    annotations = [edfio.EdfAnnotation(*note) for note in notes]
    edfio.Edf([signal], annotations=annotations, patient=edfio.Patient(name=name)).write(path)
    return path


def test_a_files_annotations_of_the_named_text_are_its_events_and_overlaps_merge(tmp_path):
    path = annotated_edf(tmp_path / "a.edf", (5, 10, "SEIZURE"), (12, 8, "seizure"), (30, 2, "blink"))
    assert AnnotatedEvents("seizure").events_of(path) == ((5, 20),)


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("Seizure start", "Seizure end"),
        ("seizure_onset", "seizure_offset"),
        ("SeizureBegin", "SeizureStop"),
        ("Start of seizure", "End of seizure"),
        ("seizure: ON", "seizure: OFF"),
    ],
)
def test_markers_of_the_named_text_pair_up(start, end):
    notes = [(40, 0, start), (50, 0, end), (10, SAMPLE_S, start), (20, SAMPLE_S, end)]
    assert checked("seizure", *notes) == ((10, 20), (40, 50))


def test_numbered_markers_pair_up_under_a_wildcard():
    assert checked("sz*", (1, 0, "Sz 1 start"), (5, 0, "Sz 1 end"), (5, 0, "Sz 2 start"), (9, 0, "Sz 2 end")) == (
        (1, 5),
        (5, 9),
    )


@pytest.mark.parametrize(
    ("choice", "start", "end"),
    [("S 1..S 2", "S  1", "S  2"), ("seizure*..seizure gone", "Seizure 3", "seizure gone")],
)
def test_any_two_texts_pair_up_when_they_are_named(choice, start, end):
    assert checked(choice, (3, 0, start), (4, 0, "S 11"), (9, 0, end)) == ((3, 9),)


@pytest.mark.parametrize(
    ("notes", "message"),
    [
        ([(5, 0, "seizure start")], "start of 'seizure' at 5 s, and no end"),
        ([(5, 1, "seizure start")], "start of 'seizure' at 5 s, and no end"),
        ([(5, 0, "seizure end"), (9, 0, "seizure start")], "end of 'seizure' at 5 s, and no start"),
        ([(5, 0, "seizure start"), (7, 0, "seizure start"), (9, 0, "seizure end")], "at 5 s, and no end"),
        ([(5, 0, "seizure")], "without a duration at 5 s"),
    ],
)
def test_half_an_event_is_a_problem_of_its_file(notes, message):
    with pytest.raises(EegbenchError, match=message):
        among(AnnotatedEvents("seizure"), *notes)


@pytest.fixture
def brainvision(tmp_path):
    marker = {"onset": 200, "description": "seizure", "type": "Comment"}
    data = np.zeros((1, 1000))
    pybv.write_brainvision(data=data, sfreq=100, ch_names=["C3"], fname_base="a", folder_out=tmp_path, events=[marker])
    return tmp_path / "a.vhdr"


def test_a_marker_of_one_sample_has_no_duration(brainvision):
    with pytest.raises(EegbenchError, match="without a duration at 2 s"):
        AnnotatedEvents("*seizure").events_of(brainvision)


@pytest.mark.parametrize("is_named", [True, False])
def test_a_missing_marker_file_is_a_problem(brainvision, is_named):
    brainvision.with_suffix(".vmrk").unlink()
    if not is_named:
        brainvision.write_text(brainvision.read_text().replace("MarkerFile=a.vmrk", ""))
    with pytest.raises(EegbenchError, match="marker file"):
        AnnotatedEvents("seizure").events_of(brainvision)


def test_the_patients_name_is_in_no_text_that_is_shown(tmp_path):
    source = AnnotatedEvents("seizure")
    source.events_of(annotated_edf(tmp_path / "a.edf", (5, 10, "Seizure, Mr Quill"), name="Ada_Quill"))
    assert [entry.name for entry in source.account()] == ["Seizure, Mr ***"]
    with pytest.raises(EegbenchError, match="may be events") as error:
        source.check()
    assert "quill" not in str(error.value).lower()


def test_a_file_that_can_hold_no_annotations_has_no_events_only_if_a_setting_says_so(tmp_path):
    path = edf(tmp_path / "a.edf", noise())
    with pytest.raises(EegbenchError, match=r"add unannotated-files to dataset\.ignore_annotations"):
        AnnotatedEvents("seizure").events_of(path)
    assert AnnotatedEvents("seizure", "unannotated-files").events_of(path) == ()


def test_a_bare_array_is_never_taken_to_have_no_events(tmp_path):
    np.save(tmp_path / "a.npy", np.zeros((2, 1000)))
    with pytest.raises(EegbenchError, match="without markers, so its events are unknown"):
        AnnotatedEvents("seizure").events_of(tmp_path / "a.npy", Assumed(100, ("C3", "C4")))


def test_the_markers_of_a_text_file_are_timed_by_the_assumed_rate(tmp_path):
    markers = np.where(np.arange(1000) // 200 == 2, "seizure", "")
    pd.DataFrame(noise() | {"event": markers}).to_csv(tmp_path / "a.csv", index=False)
    (tmp_path / "labels.csv").write_text("path,subject\na.csv,P1\n")
    overrides = [f"dataset.root={tmp_path}", "dataset.annotations=seizure", "preprocessing.assume_rate_hz=100"]
    assert CohortLoader(Settings.of(compose(overrides))).corpus.table.events.tolist() == [((4, 6),)]


def test_an_edf_plus_file_without_annotations_has_no_events(tmp_path):
    path = edf(tmp_path / "a.edf", noise(seconds=1), notes=[b"+0\x14\x14\0"])
    assert AnnotatedEvents("seizure").events_of(path) == ()


@pytest.mark.parametrize(
    "text",
    "Seizure 2|seizure (focal)|Seizures|Sz|SZ#3|ictal|siezure|seizur|spike/seizure|Krampfanfall|Anfälle|Crise|"
    "crisis epiléptica|приступ|癫痫发作|GTCS|fnsz|no seizure|seizure?|post-ictal|Seizure start?".split("|"),
)
def test_a_near_miss_stops_the_run_until_a_setting_names_it(text):
    notes = [(1, 2, "seizure"), (10, 5, text)]
    with pytest.raises(EegbenchError, match=r"dataset\.ignore_annotations") as error:
        checked("seizure", *notes)
    assert f"  {text} (1)" in str(error.value)
    assert checked("seizure", *notes, ignore=text) == ((1, 3),)
    assert checked(["seizure", text], *notes) == ((1, 3), (10, 15))


@pytest.mark.parametrize("text", ["eyes closed", "Lamictal given", "size", "leisure", "Recording start", "HV end"])
def test_an_unrelated_text_stops_nothing(text):
    assert checked("seizure", (1, 2, "seizure"), (10, 5, text)) == ((1, 3),)


@pytest.mark.parametrize(
    "text",
    "no seizure|seizure?|post-ictal|Postictal|interictal spike|seizure-like|seizure free|possible seizure|"
    "pseudoseizure|non-epileptic seizure|r/o seizure|NoSeizure|seizure button|kein Anfall".split("|"),
)
def test_a_wildcard_never_takes_a_denial_or_a_doubt(text):
    source = AnnotatedEvents(["*seizure*", "*ictal*", "*anfall"])
    assert among(source, (10, 5, text)) == ()
    with pytest.raises(EegbenchError, match="may be events"):
        source.check()


def test_a_wildcard_takes_the_doubt_that_it_names():
    assert checked("possible seizure*", (1, 2, "Possible seizure 2")) == ((1, 3),)


def test_ignoring_everything_else_keeps_what_is_chosen():
    notes = [(1, 2, "seizure 1"), (5, 2, "seizure video"), (10, 2, "seizure?"), (20, 2, "Sz")]
    assert checked("seizure*", *notes, ignore=["*", "*video"]) == ((1, 3),)


def test_the_setting_that_the_error_suggests_takes_every_wording():
    message = refusal(AnnotatedEvents("seizure"), [*WORDINGS, "no seizure"])
    suggested = shlex.split(message.partition("what they mean: ")[2].splitlines()[0])
    source = AnnotatedEvents(*(override.value() for override in OverridesParser.create().parse_overrides(suggested)))
    assert [among(source, (20, 20, text)) for text in [*WORDINGS, "no seizure"]] == [((20, 40),)] * 6 + [()]
    source.check()


def test_two_wildcards_take_every_wording():
    assert [checked(["seizure*", "sz*"], (20, 20, text)) for text in WORDINGS] == [((20, 40),)] * 6


def test_when_nothing_matches_the_error_counts_the_texts():
    message = refusal(AnnotatedEvents("seizure"), ["blink", "event", "event"])
    assert message == "No annotation matches dataset.annotations=seizure.\nOther annotations:\n  event (2)\n  blink (1)"


def test_the_account_has_every_text_with_its_count():
    source = AnnotatedEvents("seizure", "no seizure")
    among(source, (1, 2, "seizure"), (5, 2, "seizure"), (8, 0, "blink"), (9, 0, "no seizure"))
    assert [entry[1:5] for entry in source.account()] == [
        ("seizure", True, "read as an event", 2),
        ("blink", False, "not in dataset.annotations", 1),
        ("no seizure", False, "in dataset.ignore_annotations", 1),
    ]


@pytest.mark.parametrize(("choice", "ignore"), [("", None), ([], None), ("sz", "SZ"), ("mark..mark", None)])
def test_a_choice_without_a_meaning_is_refused(choice, ignore):
    with pytest.raises(EegbenchError, match=r"dataset\.annotations"):
        AnnotatedEvents(choice, ignore)


@pytest.mark.parametrize(
    "text",
    [
        "wasn't a seizure",
        "isn\u2019t a seizure",
        "wasnt a seizure",
        "h/o seizure",
        "s/p seizure",
        "seizure (deleted)",
        "seizure - cancelled",
        "seizure marked in error",
        "last seizure 2 days ago",
    ],
)
def test_a_wildcard_takes_no_seizure_that_is_withdrawn_or_past(text):
    assert AnnotatedEvents("*seizure*").meaning_of(text).role == "unsure"


@pytest.mark.parametrize(
    "text",
    [
        "Szr",
        "ESz",
        "ECSz",
        "NCSE",
        "FIAS",
        "FAS",
        "FBTCS",
        "CPS",
        "status",
        "focal status",
        "SE onset",
        "EEG onset",
        "clinical onset",
        "Clinical end",
        "electrographic event",
        "subclinical",
    ],
)
def test_a_clinics_shorthand_for_a_seizure_is_a_near_miss(text):
    assert AnnotatedEvents("seizure").meaning_of(text).role == "near miss"


@pytest.mark.parametrize("text", ["battery status", "EEG start", "EEG end", "sleep onset", "alpha 10 cps", "se mueve"])
def test_everyday_uses_of_those_words_are_no_near_misses(text):
    assert AnnotatedEvents("seizure").meaning_of(text).role == "other"


@pytest.mark.parametrize("end", ["end", "Stop", "event ends", "over"])
def test_a_short_event_before_a_bare_end_is_a_problem_that_either_setting_settles(end):
    notes = [(10, 1, "seizure"), (25, 1, end)]
    with pytest.raises(EegbenchError, match="1 s at 10 s, and a bare end marker at 25 s"):
        checked("seizure", *notes)
    assert checked(f"seizure..{end}", *notes) == ((10, 25),)
    assert checked("seizure", *notes, ignore=end) == ((10, 11),)


@pytest.mark.parametrize(
    "notes",
    [
        [(10, 20, "seizure"), (59, 0, "End")],
        [(10, 1, "seizure"), (11, 0, "end")],
        [(10, 1, "seizure"), (25, 0, "HV end")],
    ],
)
def test_other_ends_leave_an_event_as_it_is(notes):
    assert checked("seizure", *notes) == ((10, 10 + notes[0][1]),)


def listing_events(folder, cell, *notes):
    annotated_edf(folder / "a.edf", *notes)
    (folder / "t.csv").write_text(f"path,subject,events\na.edf,S1,{cell}\nabsent.edf,S2,1-2\n")
    return table(folder / "t.csv", cache=folder / "cache")


@pytest.mark.parametrize(
    ("cell", "text", "is_noted"),
    [("", "Seizure", True), ("40-50", "Sz", True), ("25-40", "seizure", False), ("", "no seizure", False)],
)
def test_a_seizure_in_a_file_that_its_row_does_not_list_gets_a_note(tmp_path, cell, text, is_noted):
    notes = " ".join(listing_events(tmp_path, cell, (20, 10, f"{text} Smith")).notes)
    assert ("a.edf (20 s)" in notes) == is_noted
    assert "Smith" not in notes


def test_the_search_for_unlisted_seizures_opens_a_file_again_only_when_it_changes(tmp_path, monkeypatch):
    assert listing_events(tmp_path, "", (20, 10, "blink")).notes == []
    first = listing_events(tmp_path, "", (20, 10, "seizure")).notes
    monkeypatch.delattr(EdfFile, "annotations")
    monkeypatch.delattr(SignalFile, "annotations")
    assert table(tmp_path / "t.csv", cache=tmp_path / "cache").notes == first != []
