"""Figure 4 and section 3.4, fed with the authors' own results for each fold."""

import json

import numpy as np
import pandas as pd
import pytest

from eegbench.construct import call_with_settings, locate
from eegbench.papers.transformeeg import aggregation, fold_boxes
from eegbench.store.migrations import RUN_FORMAT
from eegbench.store.run_folder import RunFolder
from eegbench.workflows.reproduce import read_table, table_names
from tests.papers.pictures import svg

# Each model's name in the authors' result files.
CODES = {
    "xEEGNet": "xeg",
    "EEGNet": "egn",
    "ShallowNet": "shn",
    "ATCNet": "atc",
    "EEGConformer": "con",
    "TransformEEG": "etr",
    "DeepConvNet": "dcn",
    "EEGResNet": "res",
}


def stored_run(path, by_window, by_recording, ratios=None, labels=(0, 0, 0, 0, 1, 1), simulated=False):
    """The files of a run that the sections read, with one value a fold."""
    for fold in range(len(by_window)):
        rule = {"threshold": 0.5, "vote_ratio": ratios[fold] if ratios else None}
        (path / f"folds/{fold}").mkdir(parents=True)
        (path / f"folds/{fold}/fold.json").write_text(json.dumps({"rule": rule}))
    metrics = [
        {"test_set": "test", "level": level, "fold": fold, "metric": "balanced_accuracy", "value": value}
        for level, values in (("window", by_window), ("recording", by_recording))
        for fold, value in [("pooled", 0.0), *enumerate(values)]
    ]
    pd.DataFrame(metrics).to_csv(path / "metrics.csv", index=False)
    predictions = [{"fold": fold, "label": label} for fold in range(len(by_window)) for label in labels]
    pd.DataFrame(predictions).to_csv(path / "predictions.csv", index=False)
    (path / "manifest.json").write_text(json.dumps({"format": RUN_FORMAT, "simulated": simulated}))
    return [RunFolder(path)]


@pytest.fixture(scope="module")
def published(reference):
    """For each model, the balanced accuracy of its 100 folds by window and by recording."""
    files = [
        pd.read_csv(reference / f"published/transformeeg/ResultsTable_baseline_with_aug_{name}.csv")
        for name in ("th_standard", "subject")
    ]
    return {model: [file.accuracy_weighted[file.model == code] for file in files] for model, code in CODES.items()}


@pytest.fixture(scope="module")
def figure4(published, tmp_path_factory):
    """The table's two sections: the figure, and the numbers of section 3.4."""
    folder = tmp_path_factory.mktemp("figure4")
    rows = {model: stored_run(folder / model, *values) for model, values in published.items()}
    settings = read_table("transformeeg/figure4").sections
    return [call_with_settings(locate(each, ""), each, "sections", rows=rows, folder=folder)[0] for each in settings]


def test_figure_4_shows_the_papers_medians_in_the_papers_order(figure4):
    (picture,) = figure4[0].blocks
    shown = svg(picture)
    texts = ["xEEGNet", "ShallowNet", "median 81.14", "IQR 9.30", "TransformEEG", "median 81.49", "IQR 5.88"]
    places = [shown.index(f"<!-- {text} -->") for text in texts]
    assert places == sorted(places)
    assert "simulated" not in shown


def test_section_3_4_finds_what_the_paper_reports(figure4):
    table = next(block for block in figure4[1].blocks if isinstance(block, pd.DataFrame)).set_index("Model")
    assert table.loc["TransformEEG"].iloc[:4].tolist() == ["79.21", "5.97", "81.49", "5.88"]
    assert (table["Change in the median"].astype(float) > 0).all()
    assert table["Recordings: IQR"].astype(float).idxmin() == "TransformEEG"


def test_figure_4s_published_values_are_those_of_the_result_files(published):
    for model, row in read_table("transformeeg/figure4").rows.items():
        _, by_recording = published[model]
        low, median, high = np.percentile(100 * by_recording, [25, 50, 75])
        assert row.published == pytest.approx([median, high - low], abs=0.0051)


def test_section_3_4_gives_the_ratios_the_outliers_and_the_cost_of_one_error(tmp_path):
    by_recording = [0.25, 0.75, 0.75, 0.875, 0.875]
    ratios = [0.1, 0.2, 0.3, 0.4, 0.9]
    rows = {"A": stored_run(tmp_path / "a", [0.7] * 5, by_recording, ratios)}
    *_, table, cost = aggregation(rows, tmp_path)[0].blocks
    assert table.iloc[0].tolist()[-3:] == ["+5.00", "1 of 5", "0.300 (0.100 to 0.900)"]
    assert "6 recordings, so one error costs it 12.5 to 25.0 points" in cost  # half of 1 in 4, and of 1 in 2
    assert pd.read_csv(tmp_path / "aggregation.csv").vote_ratio.tolist() == ratios


@pytest.fixture
def simulated_rows(tmp_path):
    """One row, whose two folds test controls only."""
    return {"a": stored_run(tmp_path / "a", [np.nan] * 2, [np.nan] * 2, labels=(0, 0), simulated=True)}


def blocks_of_boxes(rows, folder, boxes):
    return fold_boxes(rows, folder, "", "boxes.csv", boxes)[0].blocks


def test_simulated_boxes_are_marked(simulated_rows, tmp_path):
    picture = blocks_of_boxes(simulated_rows, tmp_path, {"A": "a"})[0]
    assert "simulated data" in svg(picture)
    assert pd.read_csv(tmp_path / "boxes.csv").simulated.all()


def test_a_simulated_section_3_4_is_marked(simulated_rows, tmp_path):
    assert aggregation(simulated_rows, tmp_path)[0].blocks[0].startswith("SIMULATED")


def test_a_box_without_a_run_and_folds_without_a_score_are_named(simulated_rows, tmp_path):
    _, absent, one_class = blocks_of_boxes(simulated_rows, tmp_path, {"A": "a", "B": "b"})
    assert absent.endswith("finished run: B.")
    assert one_class.startswith("2 of 2 folds test one class only")


def test_without_any_run_only_the_missing_boxes_are_named(simulated_rows, tmp_path):
    _, absent, _ = blocks_of_boxes(simulated_rows, tmp_path, {"A": "a", "B": "b"})
    assert blocks_of_boxes({}, tmp_path, {"B": "b"}) == [absent]


def test_every_box_names_a_row_of_its_table():
    tables = [read_table(name) for name in table_names() if name.startswith("transformeeg/")]
    n_boxes = 0
    for table in tables:
        for section in table.sections:
            boxes = section.get("boxes", {})
            assert set(boxes.values()) <= set(table.rows)
            n_boxes += len(boxes)
    assert n_boxes == 3 * 8 + 4 + 3 + 4
