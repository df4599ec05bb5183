"""Every run and `inspect` say what was used and what was not, and `inspect --html` shows each recording."""

import base64
import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import eegbench
from eegbench.evaluation import signal_review
from tests.builders import edf, noise, output_of
from tests.signals.test_files import time_stamp

LABELS = ["F3", "F4", "C3", "C4", "O1", "O2", "ECG Roe"]
HOSTILE = "<b>it's.edf"


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    """Eight people with 21 s each. One has a flat C3, one 5 s of zeros, one is too short, and one is excluded."""
    folder, rows = tmp_path_factory.mktemp("cohort"), []
    for number in range(10):
        signals, name = (
            noise(LABELS, 1 if number == 8 else 21, seed=number),
            HOSTILE if number == 0 else f"r{number}.edf",
        )
        notes = [time_stamp(second) for second in range(len(signals["C3"]) // 100)]
        notes[0] += b"+0\x14Roe is awake\x14\0"
        if number == 0:
            signals["C3"][:] = 0
        if number == 1:
            signals = {label: np.where(np.arange(2100) // 500 == 1, 0, row) for label, row in signals.items()}
        edf(folder / name, signals, notes=notes, patient="X F X Jane_Roe")
        rows.append({"path": name, "subject": f"s{number}", "label": "ab"[number % 2], "ward": number // 4, "mood": 1})
    pd.DataFrame(rows).to_csv(folder / "labels.csv", index=False)
    return [
        *("+experiment=own_data", "model=baseline", f"dataset.table={folder / 'labels.csv'}", "dataset.positive=a"),
        *("cv.n_folds=2", "skip_bad_files=true", "exclude=[r9.edf]", "dataset.confounds=[ward]"),
        f"paths.runs={folder / 'runs'}",
    ]


@pytest.fixture(scope="module")
def run(cohort):
    return eegbench.run(*cohort)


def amounts(run, kind, by):
    account = pd.read_csv(run / "account.csv").query("kind == @kind")
    return account.groupby(["is_used", by]).amount.sum().to_dict()


def test_every_file_is_in_the_account(run):
    expected = {(True, "read as a recording"): 8, (False, "cannot be used"): 1, (False, "named in exclude"): 1}
    assert amounts(run, "files", "reason") == expected


def test_every_channel_is_in_the_account(run):
    expected = {(True, label): 8 for label in LABELS[:6]} | {(True, "C3"): 7, (False, "C3"): 1}
    assert amounts(run, "channels", "name") == expected | {(False, "ECG ***"): 8, (False, "EDF Annotations"): 8}


def test_every_column_is_in_the_account(run):
    used = {(True, name) for name in ("path", "subject", "label", "ward")}
    assert set(amounts(run, "columns", "name")) == used | {(False, "mood")}


def test_every_second_is_in_the_account(run):
    # Windows of 4 s: seven recordings have 20 s in windows, and the one with stretches of 5 and 11 s has 4 and 8.
    assert amounts(run, "seconds", "reason") == {
        (True, "in windows"): 7 * 20 + 12,
        (False, "flat in all channels"): 5,
        (False, "remainders shorter than a window"): 7 + 4,
    }


def test_a_run_counts_annotations_and_keeps_none_of_their_words(run, cohort):
    assert amounts(run, "annotations", "reason") == {(False, "not asked for by dataset.annotations"): 8}
    printed = output_of(*cohort)
    assert "Annotations used: none. Not used: 8 not asked for" in printed
    stored = [path.read_text() for path in run.iterdir() if path.is_file()]
    assert not any("awake" in text for text in [printed, *stored])


def test_the_report_has_the_account_and_bad_channels_are_a_confound(run):
    assert "flat in all channels" in (run / "report.html").read_text()
    assert "bad channels" in " ".join(pd.read_csv(run / "shortcuts.csv").predictor)


def test_inspect_lists_each_annotation_without_the_patients_name(cohort):
    assert re.search(r"\*\*\* is awake .* 8\b", output_of("inspect", *cohort))


def page_data(cohort, folder):
    output_of("inspect", *cohort, "--html", folder / "page.html")
    page = (folder / "page.html").read_text()
    assert "Roe" not in re.sub(r'"samples":"[^"]*"', "", page)
    assert HOSTILE not in page
    return json.loads(re.search(r'<script id="recordings"[^>]*>(.*?)</script>', page)[1])


def test_the_page_has_the_doubtful_recordings_first_and_their_eeg(cohort, tmp_path):
    data = page_data(cohort, tmp_path)
    first, second, *others = data["recordings"]
    assert (first["name"], second["name"], len(others)) == (HOSTILE, "r1.edf", 6)
    assert [data["channels"][channel[0]] for channel in first["channels"] if len(channel) > 2] == ["C3"]
    assert not any(each["traces"] or each["doubts"] for each in others)

    traces, stored = first["traces"], noise(LABELS, 21, seed=0)["O1"]
    shown = np.frombuffer(base64.b64decode(traces["samples"]), np.int8).reshape(6, 600)[data["channels"].index("O1")]
    expected = stored[round(100 * traces["onset_s"]) :][:600]
    step_uv = traces["gap_uv"] / traces["steps_a_gap"]
    np.testing.assert_allclose(shown * step_uv, expected - np.median(expected), atol=0.51 * step_uv)


def test_the_page_has_the_spectrum_of_white_noise(cohort, tmp_path):
    _, median_db, _ = page_data(cohort, tmp_path)["spectrum"]
    np.testing.assert_allclose(median_db[2:48], 10 * np.log10(20**2 / 50), atol=1.5)


def test_only_so_many_recordings_have_eeg_in_the_page(cohort, tmp_path, monkeypatch):
    monkeypatch.setattr(signal_review, "MOST_GLIMPSES", 1)
    assert [bool(each["traces"]) for each in page_data(cohort, tmp_path)["recordings"]].count(True) == 1


def test_the_exclusion_as_the_page_writes_it_is_understood(cohort):
    (override,) = shlex.split("""'exclude=["<b>it'\\''s.edf"]'""")
    assert "1 recordings are left out by the setting exclude" in output_of("inspect", *cohort, override)


def test_inspect_does_not_overwrite_a_recording(cohort, run):
    assert "would be overwritten" in output_of("inspect", *cohort, "--html", run.parents[1] / "r3.edf", status=1)


def test_files_that_are_all_too_short_ask_for_a_shorter_window(cohort):
    printed = output_of(*cohort, "windows.length_s=30", "exclude=[r8.edf]", status=1)
    assert "windows.length_s=21 or less" in printed
    assert "skip_bad_files" not in printed
