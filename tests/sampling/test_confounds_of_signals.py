"""Ways of recording that the files state or show, and that may give the label away."""

import json

import numpy as np
import pytest

from eegbench.corpora import Corpus
from eegbench.sampling.confounds import confounds_of
from eegbench.sampling.screening import screen
from eegbench.sampling.windows import Windowing
from eegbench.signals.recipe import Recipe
from eegbench.tasks import Binary
from tests.builders import edf, noise

LABELS = ["C3", "C4", "O1"]


def table_of(paths, classes=("control", "patient")):
    rows = [{"recording": path.stem, "subject": path.stem, "path": path, "label": i} for i, path in enumerate(paths)]
    corpus = Corpus(rows, task=Binary(classes))
    screening = screen(corpus.table, Recipe("common", {}), Windowing(2), paths[0].parent / "cache", task=corpus.task)
    return confounds_of(corpus, screening, []).table


def two_files(folder, tasks=("rest", "rest")):
    return [edf(folder / f"sub-{i}_task-{task}_eeg.edf", noise(LABELS, seed=i)) for i, task in enumerate(tasks)]


def test_files_that_were_recorded_alike_add_no_confound(tmp_path):
    assert list(table_of(two_files(tmp_path)))[-1] == "unit"


def test_a_channel_that_is_dead_for_a_part_of_the_time_counts_by_that_share(tmp_path):
    paths, signals = two_files(tmp_path), noise(LABELS, seconds=60)
    edf(paths[1], signals | {"C3": signals["C3"] * (np.arange(6000) >= 1800)})
    assert table_of(paths)["bad channels"].tolist() == pytest.approx([0, 0.3], abs=0.03)


def test_the_bids_task_is_a_confound_unless_it_is_the_label(tmp_path):
    paths = two_files(tmp_path, ["open", "closed"])
    assert table_of(paths)["BIDS task"].tolist() == ["open", "closed"]
    assert "BIDS task" not in table_of(paths, ("Open", "Closed"))


@pytest.mark.parametrize(
    ("field", "confound"),
    [("EEGReference", "reference"), ("Manufacturer", "filters and device"), ("SoftwareFilters", "filters and device")],
)
def test_what_a_sidecar_states_is_a_confound(tmp_path, field, confound):
    paths = two_files(tmp_path)
    for path, value in zip(paths, ["linked ears", "Cz"], strict=True):
        path.with_suffix(".json").write_text(json.dumps({field: value}))
    assert table_of(paths)[confound].nunique() == 2


def test_the_filters_in_an_edf_header_are_a_confound(tmp_path):
    paths = two_files(tmp_path)
    start = 256 + 3 * (16 + 80 + 5 * 8)  # after the labels, the transducers, the units and the four limits
    for path, stated in zip(paths, [b"LP:30Hz", b"LP:70Hz"], strict=True):
        content = path.read_bytes()
        path.write_bytes(content[:start] + 3 * stated.ljust(80) + content[start + 240 :])
    assert table_of(paths)["filters and device"].nunique() == 2
