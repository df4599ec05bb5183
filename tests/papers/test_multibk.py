"""The Multi-BK-Net paper's figures and tables, against its own numbers and against derivations."""

import base64
import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import safetensors.torch
from torch import nn

import eegbench
from eegbench.blocks import Picture
from eegbench.explain import networks
from eegbench.papers import multibk
from eegbench.runs.reopening import reopened
from eegbench.store.run_folder import RunFolder
from eegbench.workflows.reproduce import Reproduction, read_table, table_names

PROPOSED = "Multi-BK-Net"
HIGH, LOW = np.linspace(0.90, 0.99, 10), np.linspace(0.70, 0.79, 10)
APART_P = math.erfc((50 - 0.5) / math.sqrt(10 * 10 * 21 / 12) / math.sqrt(2))
"""Mann-Whitney's two-sided p for ten runs that all beat ten others, by the normal approximation."""


class PowerNet(nn.Module):
    """Linear in each channel's power, so that its features and gradients can be written down."""

    def __init__(self, n_channels: int):
        super().__init__()
        self.classifier = nn.Linear(n_channels, 2)

    def forward(self, x):
        return self.classifier(x.square().mean(-1) / 1000)


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    command = ["+experiment=multibk_tuabcomb", "debug=smoke", "model=chrononet", "windows.length_s=20"]
    command += [f"model._target_={__name__}.PowerNet", f"paths.runs={tmp_path_factory.mktemp('runs')}"]
    return [RunFolder(eegbench.run(*command, f"seed={seed}")) for seed in (0, 1)]


def runs_with(values, metric="accuracy", group=None):
    """Stand-ins for runs, each with one value on TUAB."""
    runs = []
    for number, value in enumerate(values):
        line = {"test_set": "tuab", "level": "recording", "fold": "pooled", "metric": metric, "n": 18, "value": value}
        table = pd.DataFrame([line | {"group": group}])
        metrics, groups = (table[:0], table) if group else (table, table[:0])
        record = SimpleNamespace(name=str(number), level="recording", metrics=metrics, groups=groups)
        runs.append(SimpleNamespace(manifest={"simulated": False}, record=lambda record=record: record))
    return runs


def section_of(name, rows, folder):
    """As the table's own file sets it up."""
    table = read_table(f"multibk/{name}")
    settings = {key: value for key, value in table.sections[0].items() if key != "_target_"}
    (section,) = multibk.score_table(rows, list(table.rows), folder, **settings)
    return section


def test_table_18_has_the_papers_intervals(tmp_path):
    """The group has five pathological recordings, so these are the runs behind the paper's two cells."""
    runs = {"ShallowNet": [0.8] * 5 + [1.0] * 5, "TCN": [0.8] * 3 + [1.0] * 7}
    rows = {row: runs_with(values, "sensitivity", "age under 25") for row, values in runs.items()}
    *texts, table = section_of("table18", rows, tmp_path).blocks
    assert list(table["Sensitivity (%)"]) == ["90.00 [83.47, 96.53]", "94.00 [88.01, 99.99]"]
    assert set(table.Group) == {"age under 25 (n = 18)"}
    assert "Missing, for lack of a finished run: Deep4Net, EEGNet, ChronoNet, Multi-BK-Net." in texts
    assert "tuab, female" in texts[-1]


def test_table_19s_stars_are_two_sided_and_corrected_for_five_baselines(tmp_path):
    rows = {"Deep4Net": runs_with(HIGH, group="male"), PROPOSED: runs_with(LOW, group="male")}
    for runs in rows.values():
        for run in runs:
            run.record().groups["test_set"] = "tuabexb"
    table = section_of("table19", rows, tmp_path).blocks[-1]
    assert [cell.split()[0] for cell in table["Accuracy (%)"]] == ["94.50***", "74.50"]
    assert pd.read_csv(tmp_path / "scores.csv").p[0] == pytest.approx(5 * APART_P)


def test_the_ablations_stars_are_one_sided(tmp_path):
    rows = {"STKSBN3": runs_with(LOW), "MTKSBN": runs_with(HIGH + 0.1), PROPOSED: runs_with(HIGH)}
    table = section_of("table6", rows, tmp_path).blocks[-1]
    error = 100 * np.std(LOW, ddof=1) / math.sqrt(10)
    assert table["Accuracy (%)"][0] == f"74.50*** (±{error:.2f})"
    assert "*" not in table["Accuracy (%)"][1]
    assert pd.read_csv(tmp_path / "scores.csv").p[0] == pytest.approx(7 * APART_P / 2)


def test_the_figures_show_the_papers_metrics_for_every_run(trained, tmp_path):
    sections = multibk.score_figures({PROPOSED: trained}, ["Deep4Net", PROPOSED], tmp_path)
    pictures = [block for section in sections for block in section.blocks if isinstance(block, Picture)]
    drawn = {each.caption[:8]: base64.b64decode(each.uri.partition(",")[2]).decode() for each in pictures}
    for numbers, names in {
        "23": ["Accuracy (%)", "Sensitivity (%)", "F2 (%)"],
        "89": ["Balanced accuracy (%)", "Specificity (%)"],
        "4": ["ROC-AUC"],
        "5": ["PR-AUC"],
    }.items():
        for number in numbers:
            assert all(f"<!-- {name} -->" in drawn[f"Figure {number}"] for name in [*names, "simulated data"])
    values = pd.read_csv(tmp_path / "scores_of_runs.csv").set_index(["metric", "run", "test_set"]).value
    for run in trained:
        for test_set, part in run.table("predictions").groupby("test_set"):
            assert values["accuracy", run.path.name, test_set] == pytest.approx((part.label == part.decision).mean())


def test_figure_7_has_every_window_of_every_run_in_the_papers_bands(trained, tmp_path, monkeypatch):
    monkeypatch.setattr(networks, "_MOST_WINDOWS", 4)  # the sample of `eegbench explain`
    (section,) = multibk.amplitude_gradients({PROPOSED: trained}, tmp_path)
    assert "(n = 2)" in section.blocks[0].caption
    found = pd.read_csv(tmp_path / "amplitude_gradients.csv").set_index(["run", "label", "band"]).sort_index()
    test = reopened(trained[0])[0].part(0, "test")
    windows = test.windows()
    amplitudes, hz = np.abs(np.fft.rfft(test.fetch(windows, np.arange(len(windows))))), np.arange(1001) / 20
    for run in trained:
        weights = safetensors.torch.load_file(run.fold(0).model / "weights.safetensors")["classifier.weight"].numpy()
        for label in (0, 1):
            for band, low, high in (("theta", 4, 7), ("alpha", 8, 12)):
                mean = amplitudes[windows.label == label][..., (hz >= low) & (hz <= high)].mean((0, 2))
                by_parseval = (weights[1] - weights[0]) * 4 * mean / 2000**2 / 1000
                assert found.loc[run.path.name, label, band].value.to_numpy() == pytest.approx(by_parseval, rel=1e-3)


@pytest.mark.usefixtures("without_umap")
def test_figures_6_and_10_map_every_window_of_each_test_set_apart(trained, tmp_path, monkeypatch):
    monkeypatch.setattr(networks, "_MOST_WINDOWS", 4)
    fitted = []

    def first_two_features(features):
        fitted.append(features)
        return features[:, :2]

    monkeypatch.setattr("sklearn.manifold.TSNE.fit_transform", staticmethod(first_two_features))
    (section,) = multibk.feature_maps({PROPOSED: trained}, [PROPOSED, "TCN"], tmp_path)
    scored = trained[0].record().windows()
    assert [len(features) for features in fitted] == list(scored.groupby("test_set").size())
    points = pd.read_csv(tmp_path / "feature_maps.csv")
    columns = ["test_set", "recording", "onset_s", "label"]
    assert sorted(points[columns].to_numpy().tolist()) == sorted(scored[columns].to_numpy().tolist())
    missing, stand_in, *pictures = section.blocks
    assert "TCN" in missing
    assert stand_in.startswith("t-SNE stands in for UMAP")
    assert [each.caption.partition(":")[0] for each in pictures] == ["Figure 6", "Figure 10"]


def test_figure_7_says_that_it_needs_multibk(trained, tmp_path):
    (section,) = multibk.amplitude_gradients({"TCN": trained}, tmp_path)
    assert section.blocks == ["Missing, for lack of a finished run: Multi-BK-Net."]


def test_figure_7_asks_for_ten_runs():
    jobs = Reproduction("multibk/figures6_7_10", [], []).row_jobs
    assert {row: len(each) for row, each in jobs.items()} == {PROPOSED: 10, "Deep4Net": 1, "TCN": 1, "ChronoNet": 1}


@pytest.mark.parametrize("name", ["multibk/table18", "multibk/table19"])
def test_each_published_interval_is_centred_on_its_mean(name):
    for row in read_table(name).rows.values():
        assert np.mean(row.published_intervals, axis=1) == pytest.approx(row.published, abs=0.011)


def test_training_on_tuab_alone_is_never_taken_for_the_papers(cli):
    (line,) = [line for line in cli("list", "experiments").splitlines() if line.startswith("multibk_tuab ")]
    assert "no published counterpart" in line
    for table in map(read_table, filter(lambda name: name.startswith("multibk/"), table_names())):
        assert "trained on TUABCOMB" in table.note
        assert "+experiment=multibk_tuab" not in table.overrides
