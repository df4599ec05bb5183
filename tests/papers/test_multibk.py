"""The Multi-BK-Net paper's figures and tables, against its own numbers and against derivations."""

import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from torch import nn

import eegbench
from eegbench.explain import networks
from eegbench.papers import multibk
from eegbench.runs.reopening import reopened
from eegbench.store.run_folder import RunFolder
from eegbench.workflows.reproduce import Reproduction, read_table, table_names
from tests.builders import saved_weights
from tests.papers.pictures import pictures_in, svg

PROPOSED = "Multi-BK-Net"
HIGH = np.linspace(0.90, 0.99, 10)
LOW = np.linspace(0.70, 0.79, 10)
APART_P = math.erfc((50 - 0.5) / math.sqrt(10 * 10 * 21 / 12) / math.sqrt(2))
"""Mann-Whitney's two-sided p for ten runs that all beat ten others, by the normal approximation."""


POWER_SCALE = 1000


class PowerNet(nn.Module):
    """Linear in each channel's power, so that its features and gradients can be written down."""

    def __init__(self, n_channels: int):
        super().__init__()
        self.classifier = nn.Linear(n_channels, 2)

    def forward(self, x):
        return self.classifier(x.square().mean(-1) / POWER_SCALE)


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """Two runs of `PowerNet`, on windows of 20 s at 100 Hz."""
    command = ["+experiment=multibk_tuabcomb", "debug=smoke", "model=chrononet", "windows.length_s=20"]
    command += [f"model._target_={__name__}.PowerNet", f"paths.runs={tmp_path_factory.mktemp('runs')}"]
    return [RunFolder(eegbench.run(*command, f"seed={seed}")) for seed in (0, 1)]


class StandInRun:
    """A finished run with one value, for a whole test set or for a group in it."""

    def __init__(self, name, line):
        self.manifest = {"simulated": False}
        self._record = SimpleNamespace(name=name, level="recording")
        table = pd.DataFrame([line])
        self._record.metrics = table[:0] if line["group"] else table
        self._record.groups = table if line["group"] else table[:0]

    def record(self):
        return self._record


def runs_with(values, metric="accuracy", group=None, test_set="tuab"):
    line = {"test_set": test_set, "level": "recording", "fold": "pooled", "metric": metric, "n": 18, "group": group}
    return [StandInRun(str(number), line | {"value": value}) for number, value in enumerate(values)]


def section_of(name, rows, folder):
    """As the table's own file sets it up."""
    table = read_table(f"multibk/{name}")
    settings = {key: value for key, value in table.sections[0].items() if key != "_target_"}
    (section,) = multibk.score_table(rows, list(table.rows), folder, **settings)
    return section


@pytest.fixture
def table18(tmp_path):
    """The group has five pathological recordings, so these are the runs behind the paper's two cells."""
    runs = {"ShallowNet": [0.8] * 5 + [1.0] * 5, "TCN": [0.8] * 3 + [1.0] * 7}
    rows = {row: runs_with(values, "sensitivity", "age under 25") for row, values in runs.items()}
    return section_of("table18", rows, tmp_path)


def test_table_18_has_the_papers_intervals(table18):
    table = table18.blocks[-1]
    assert list(table["Sensitivity (%)"]) == ["90.00 [83.47, 96.53]", "94.00 [88.01, 99.99]"]
    assert set(table.Group) == {"age under 25 (n = 18)"}


def test_table_18_names_the_rows_and_groups_that_it_lacks(table18):
    texts = table18.blocks[:-1]
    assert "Missing, for lack of a finished run: Deep4Net, EEGNet, ChronoNet, Multi-BK-Net." in texts
    assert "tuab, female" in texts[-1]


def test_table_19s_stars_are_two_sided_and_corrected_for_five_baselines(tmp_path):
    rows = {
        "Deep4Net": runs_with(HIGH, group="male", test_set="tuabexb"),
        PROPOSED: runs_with(LOW, group="male", test_set="tuabexb"),
    }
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


@pytest.fixture(scope="module")
def figures_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("figures")


@pytest.fixture(scope="module")
def score_figures(trained, figures_folder):
    """Each figure's SVG by its number. Their tables are written to `figures_folder`."""
    figures = {}
    for section in multibk.score_figures({PROPOSED: trained}, ["Deep4Net", PROPOSED], figures_folder):
        for picture in pictures_in(section):
            title = picture.caption.partition(":")[0]
            figures[int(title.removeprefix("Figure "))] = svg(picture)
    return figures


@pytest.mark.parametrize(
    ("number", "metrics"),
    [
        (2, ["Accuracy (%)", "Sensitivity (%)", "F2 (%)"]),
        (3, ["Accuracy (%)", "Sensitivity (%)", "F2 (%)"]),
        (4, ["ROC-AUC"]),
        (5, ["PR-AUC"]),
        (8, ["Balanced accuracy (%)", "Specificity (%)"]),
        (9, ["Balanced accuracy (%)", "Specificity (%)"]),
    ],
)
def test_a_figure_shows_the_papers_metrics_and_is_marked_as_simulated(score_figures, number, metrics):
    for text in [*metrics, "simulated data"]:
        assert f"<!-- {text} -->" in score_figures[number]


@pytest.mark.usefixtures("score_figures")
def test_the_figures_table_has_every_runs_accuracy(trained, figures_folder):
    values = pd.read_csv(figures_folder / "scores_of_runs.csv").set_index(["metric", "run", "test_set"]).value
    for run in trained:
        for test_set, part in run.table("predictions").groupby("test_set"):
            assert values["accuracy", run.path.name, test_set] == pytest.approx((part.label == part.decision).mean())


def amplitude_gradient_by_parseval(run, windows, low_hz, high_hz):
    """By channel, `PowerNet`'s mean gradient in a band, given windows x channels x samples at 100 Hz."""
    n_times = windows.shape[-1]
    hz = np.arange(n_times // 2 + 1) * 100 / n_times
    amplitudes = np.abs(np.fft.rfft(windows))[..., (hz >= low_hz) & (hz <= high_hz)].mean((0, 2))
    power_gradient = 4 * amplitudes / n_times**2
    normal, pathological = saved_weights(run.path)["classifier.weight"]
    return (pathological - normal) * power_gradient / POWER_SCALE


def test_figure_7_has_every_window_of_every_run_in_the_papers_bands(trained, tmp_path, monkeypatch):
    monkeypatch.setattr(networks, "_MOST_WINDOWS", 4)  # the sample of `eegbench explain`
    (section,) = multibk.amplitude_gradients({PROPOSED: trained}, tmp_path)
    assert "(n = 2)" in section.blocks[0].caption
    found = pd.read_csv(tmp_path / "amplitude_gradients.csv").set_index(["run", "label", "band"]).sort_index()
    test_cohort = reopened(trained[0])[0].part(0, "test")
    windows = test_cohort.windows()
    signals = test_cohort.fetch(windows, np.arange(len(windows)))
    for run in trained:
        for label in (0, 1):
            for band, low_hz, high_hz in (("theta", 4, 7), ("alpha", 8, 12)):
                expected = amplitude_gradient_by_parseval(run, signals[windows.label == label], low_hz, high_hz)
                assert found.loc[run.path.name, label, band].value.to_numpy() == pytest.approx(expected, rel=1e-3)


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


def test_training_on_tuab_alone_is_listed_as_not_the_papers(cli):
    (line,) = [line for line in cli("list", "experiments").splitlines() if line.startswith("multibk_tuab ")]
    assert "no published counterpart" in line


@pytest.mark.parametrize("name", [name for name in table_names() if name.startswith("multibk/")])
def test_no_table_trains_on_tuab_alone(name):
    table = read_table(name)
    assert "trained on TUABCOMB" in table.note
    assert "+experiment=multibk_tuab" not in table.overrides
