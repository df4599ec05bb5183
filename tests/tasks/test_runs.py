"""Runs of several classes and of a number, through every command."""

import base64
import json
import re

import numpy as np
import pandas as pd
import pytest
import torch
from sklearn import metrics
from torch import nn

import eegbench
from tests.builders import metric, relabelled, run_folders

QUICK = ["model=baseline", "model.n_trees=10", "cv.n_folds=3"]
NETWORK = ["model=shallow", "model.n_filters=4", "trainer.max_epochs=2", "trainer.min_batches=40", "trainer.lr=3e-3"]
SCORES = ["score_healthy", "score_Mild AD", "score_FTD"]


class Constant(nn.Module):
    def __init__(self, n_outputs):
        super().__init__()
        self.bias = nn.Parameter(torch.arange(n_outputs).float())

    def forward(self, x):
        return self.bias.expand(len(x), -1)


class ChannelPower(Constant):
    """The logit of the n-th class is the log power of the n-th channel."""

    def forward(self, x):
        return x[:, : len(self.bias)].square().mean(2).log() + self.bias


@pytest.fixture
def network_of(tmp_path):
    """The arguments that train one of this file's networks for a moment."""

    def arguments(kind):
        (tmp_path / "conf/model").mkdir(parents=True)
        (tmp_path / "conf/model/own.yaml").write_text(f"_target_: {__name__}.{kind.__name__}")
        return ["--config-dir", tmp_path / "conf", "model=own", "trainer.max_epochs=1", "trainer.min_batches=0"]

    return arguments


@pytest.fixture(scope="module")
def finished(tmp_path_factory, three_classes, a_number):
    """A run of each task, by the name of its fixture."""
    folder = f"paths.runs={tmp_path_factory.mktemp('finished')}"
    return {
        "three_classes": eegbench.run(*three_classes, *QUICK, folder),
        "a_number": eegbench.run(*a_number, *QUICK, folder),
    }


def manifest(run):
    return json.loads((run / "manifest.json").read_text())


def pooled(path):
    return pd.read_csv(path).query("fold == 'pooled' and level == 'recording'").set_index("metric").value


def text_in_figures(page):
    return "".join(base64.b64decode(data).decode() for data in re.findall(r"svg\+xml;base64,([^\"]+)", page))


def test_labels_and_decisions_are_places_in_the_manifests_list(finished, planted):
    run = finished["three_classes"]
    predictions, classes = pd.read_csv(run / "predictions.csv"), np.array(manifest(run)["classes"])
    written = pd.read_csv(planted / "labels.csv", index_col="path").label
    assert list(predictions) == ["fold", "test_set", "recording", "subject", "label", *SCORES, "decision"]
    assert classes[predictions.label].tolist() == written[predictions.recording].tolist()
    assert predictions.decision.tolist() == predictions[SCORES].to_numpy().argmax(1).tolist()


def test_the_confusion_matrix_is_scikit_learns(three_classes):
    run = eegbench.run(*three_classes, *QUICK, "shuffle_labels=true")
    predictions = pd.read_csv(run / "predictions.csv")
    found = pd.read_csv(run / "confusion.csv").pivot(index="label", columns="decision", values="n")
    np.testing.assert_array_equal(found, metrics.confusion_matrix(predictions.label, predictions.decision))


def test_a_number_is_stored_and_measured_in_its_own_unit(finished, planted):
    run = finished["a_number"]
    predictions = pd.read_csv(run / "predictions.csv")
    written = pd.read_csv(planted / "labels.csv", index_col="path").volume
    assert list(predictions) == ["fold", "test_set", "recording", "subject", "label", "prediction"]
    assert predictions.label.tolist() == written[predictions.recording].tolist()
    assert metric(run, "mae") == pytest.approx(metrics.mean_absolute_error(predictions.label, predictions.prediction))


@pytest.mark.parametrize("model", [["model=riemann"], NETWORK], ids=["estimator", "network"])
def test_the_test_labels_change_no_prediction(a_number, planted, tmp_path, model):
    def tenfold(table):
        return table.assign(volume=table.volume.mask(table.split == "test", 10 * table.volume))

    one = eegbench.run(*a_number, *model, "cv=predefined", f"paths.runs={tmp_path / 'one'}")
    other = eegbench.run(*a_number, *relabelled(planted, tmp_path, tenfold), *model, "cv=predefined")
    assert pd.read_csv(one / "predictions.csv").prediction.equals(pd.read_csv(other / "predictions.csv").prediction)


def test_another_unit_gives_the_same_predictions_in_that_unit(a_number, planted, tmp_path):
    in_thousands = relabelled(planted, tmp_path, lambda table: table.assign(volume=table.volume / 1000 - 5))
    one, other = (
        eegbench.run(*a_number, *changed, "model=window_logistic", "cv=predefined") for changed in ([], in_thousands)
    )
    expected = pd.read_csv(one / "predictions.csv").prediction / 1000 - 5
    np.testing.assert_allclose(pd.read_csv(other / "predictions.csv").prediction, expected, atol=1e-6)


@pytest.mark.parametrize("model", [QUICK, [*NETWORK, "cv.n_folds=2"]], ids=["baseline", "network"])
def test_two_classes_in_a_list_give_the_binary_runs_decisions(on_planted, tmp_path, model):
    common = [*on_planted, *model, "shuffle_labels=true"]  # so that the decisions are not all simply right
    binary = eegbench.run(*common, "dataset.positive=FTD", "dataset.negative=healthy", f"paths.runs={tmp_path / 'b'}")
    listed = eegbench.run(*common, "dataset.classes=[healthy,FTD]")
    expected, found = pd.read_csv(binary / "predictions.csv"), pd.read_csv(listed / "predictions.csv")
    assert found.decision.equals(expected.decision)
    assert found.score_FTD.equals(expected.score)
    np.testing.assert_allclose(found.score_healthy, 1 - expected.score)


def test_a_binary_run_keeps_its_class_names(cli, on_planted, planted):
    run = eegbench.run(*on_planted, *QUICK, "dataset.positive=[FTD,Mild AD]")
    assert manifest(run)["classes"] == ["healthy", "FTD or Mild AD"]
    assert "class 1 is FTD or Mild AD" in (run / "report.html").read_text()
    assert "class 1 is FTD or Mild AD" in cli("predict", run, planted / "0.edf")


def test_a_run_that_is_found_under_other_class_names_says_so(cli, on_planted, planted, tmp_path):
    cli(*on_planted, *QUICK, "dataset.positive=FTD", "dataset.negative=healthy")
    renamed = relabelled(planted, tmp_path, lambda table: table.replace("FTD", "ill"))
    printed = cli(*on_planted, *renamed, *QUICK, "dataset.positive=ill", "dataset.negative=healthy")
    assert "the same labels under other names" in printed


@pytest.mark.parametrize(("task", "columns"), [("three_classes", SCORES), ("a_number", ["prediction"])])
def test_predict_gives_a_folds_own_test_scores(finished, planted, task, columns):
    expected = pd.read_csv(finished[task] / "predictions.csv").query("fold == 1")
    found = eegbench.predict(finished[task], [planted / name for name in expected.recording], fold=1)
    np.testing.assert_allclose(found[columns], expected[columns], rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize(
    ("task", "answer"), [("three_classes", "Decision 1 (Mild AD)"), ("a_number", "Predicted volume: ")]
)
def test_the_page_of_predict_gives_the_answer_in_words(cli, finished, planted, tmp_path, task, answer):
    cli("predict", finished[task], planted / "1.edf", "--html", tmp_path / "p.html")
    assert answer in (tmp_path / "p.html").read_text()


@pytest.mark.parametrize("task", ["three_classes", "a_number"])
def test_score_gives_a_runs_own_metrics_from_its_predictions(cli, finished, tmp_path, task):
    cli("score", finished[task] / "predictions.csv", "--csv", tmp_path / "m.csv")
    np.testing.assert_allclose(pooled(tmp_path / "m.csv"), pooled(finished[task] / "metrics.csv"))


@pytest.mark.parametrize(
    ("task", "in_tables", "in_figures"),
    [("three_classes", "Decided Mild AD", "Confusion"), ("a_number", "Training mean", "Predicted against true")],
)
def test_the_report_has_the_tasks_own_tables_and_panels(finished, task, in_tables, in_figures):
    page = (finished[task] / "report.html").read_text()
    assert in_tables in page
    assert in_figures in text_in_figures(page)


def test_a_comparison_ranks_each_task_by_itself(cli, three_classes, a_number, runs):
    for overrides in (three_classes, a_number):
        cli("-m", *overrides, "cv.n_folds=3", "model=riemann,window_logistic")
    cli("report", runs)
    page = (runs / "comparison/comparison.html").read_text()
    assert "Tests: the classes healthy, Mild AD, FTD" in page
    assert "Tests: the number volume" in page


def test_a_search_minimises_an_error(cli, a_number, runs):
    space = ["~search.space.trainer", "+search.space.model.estimator.C=[0.001,10.0]"]
    cli(
        "search", *a_number, "model=riemann", *space, "search.n_trials=4", "search.n_folds=2", "search.objectives=[mae]"
    )
    (study,) = runs.glob("search-*")
    assert pd.read_csv(study / "trials.csv")["model.estimator.C"].nunique() == 2
    assert "C: 10.0" in (study / "conf/experiment/best.yaml").read_text()


@pytest.mark.parametrize(("task", "objective"), [("three_classes", "balanced_accuracy"), ("a_number", "r2")])
def test_a_search_has_the_tasks_main_metric_as_its_objective(cli, request, runs, task, objective):
    cli("search", *request.getfixturevalue(task), "model=riemann", "search.n_trials=1", "search.n_folds=2")
    assert pd.read_csv(next(runs.glob("search-*/trials.csv"))).columns[2] == objective


def test_a_search_refuses_an_objective_of_another_task(cli, a_number):
    assert "Valid choices: correlation, mae, r2, rmse" in cli(
        "search", *a_number, "search.objectives=[roc_auc]", status=1
    )


def test_a_search_does_not_prune_the_smallest_errors(cli, a_number):
    assert "would stop the best trials" in cli(
        "search", *a_number, "search.objectives=[mae]", "search.prune_below=3", status=1
    )


def test_explain_gives_each_class_its_own_map(cli, three_classes, network_of, without_umap, runs):
    cli(*network_of(ChannelPower), *three_classes, "cv=predefined", "preprocessing.channels=[C3,C4,O1,O2]")
    (run,) = run_folders(runs)
    cli("explain", run)
    maps = pd.read_csv(run / "explain/scalp_maps.csv").query("map == 'amplitude gradient' and band == 'theta'")
    peaks = maps.set_index("channel").groupby("class").value.idxmax()
    assert peaks.to_dict() == {"healthy": "C3", "Mild AD": "C4", "FTD": "O1"}


def test_explain_finds_the_band_that_raises_a_number(cli, a_number, without_umap):
    run = eegbench.run(*a_number, *NETWORK, "cv=predefined")
    cli("explain", run)
    maps = pd.read_csv(run / "explain/scalp_maps.csv").query("map == 'amplitude gradient'")
    assert maps.groupby("band").value.mean().idxmax() == "theta"


@pytest.mark.parametrize("task", ["three_classes", "a_number"])
def test_explain_lists_the_worst_error_first(cli, request, without_umap, task):
    run = eegbench.run(*request.getfixturevalue(task), *QUICK, "shuffle_labels=true")
    cli("explain", run)
    predictions = pd.read_csv(run / "predictions.csv", index_col="recording")
    if task == "a_number":
        worst = (predictions.prediction - predictions.label).abs().idxmax()
    else:
        worst = predictions.apply(lambda row: row[SCORES[row.label]], axis=1).idxmin()
    assert pd.read_csv(run / "explain/errors.csv").recording[0] == worst


@pytest.mark.parametrize("task", ["three_classes", "a_number"])
def test_shuffled_labels_do_not_beat_chance(cli, request, task):
    assert "does not clearly beat" in cli(*request.getfixturevalue(task), *QUICK, "shuffle_labels=true")


@pytest.mark.parametrize(
    ("task", "answer"), [("three_classes", "gives the answer FTD"), ("a_number", "predicts nearly the same number")]
)
def test_a_constant_model_has_collapsed(cli, request, network_of, task, answer):
    printed = cli(*network_of(Constant), *request.getfixturevalue(task), "cv=predefined")
    assert f"The model has collapsed: it {answer}" in printed
    assert "does not fit its own training recordings" in printed


def test_a_members_own_target_is_named_as_overruled(cli, a_number):
    members = ["+inputs.a=[model=riemann,dataset.target=age]", "+inputs.b=[model=riemann]"]
    assert "so dataset.target=age has no effect" in cli(*a_number, "model=stack", *members, "cv=predefined")


def test_a_run_of_another_task_is_no_member(cli, finished, a_number):
    members = [f"+inputs.a={finished['three_classes']}", "+inputs.b=[model=riemann]"]
    assert "predicts the classes healthy, Mild AD, FTD" in cli(*a_number, "model=stack", *members, status=1)


@pytest.mark.parametrize("column", ["age", "age_years"])
def test_no_page_shows_one_subjects_age(cli, on_planted, planted, tmp_path, without_umap, column):
    """Each age ends in .375, and a point in a figure is one use of a marker."""
    aged = relabelled(planted, tmp_path, lambda table: table.assign(**{column: table.age + 0.375}))
    run = eegbench.run(*on_planted, *aged, *QUICK, f"dataset.target={column}")
    cli("explain", run)
    report, explanation = (run / "report.html").read_text(), (run / "explain.html").read_text()
    assert not re.search(r"[2-6][0-9]\.37", report + explanation)
    assert "PathCollection" not in text_in_figures(report)


def test_other_numbers_are_drawn_point_by_point(finished):
    assert "PathCollection" in text_in_figures((finished["a_number"] / "report.html").read_text())


@pytest.mark.parametrize(
    ("task", "keys"),
    [
        ("three_classes", ["test/recording/macro_f1", "test/confusion", "Mild AD"]),
        ("a_number", ["test/recording/mae", "test/residuals"]),
    ],
)
def test_wandb_gets_the_tasks_metrics_and_charts(cli, request, runs, task, keys):
    printed = cli(*request.getfixturevalue(task), *QUICK, "logger=wandb", "logger.offline=true")
    (log,) = run_folders(runs)[0].glob("wandb/offline-run-*/*.wandb")
    assert "W&B failed" not in printed
    assert [key for key in keys if key.encode() not in log.read_bytes()] == []


@pytest.mark.parametrize(
    ("overrides", "name", "least"),
    [
        (["dataset.classes=[control,temporal,frontal]"], "balanced_accuracy", 0.7),
        (["dataset.target=mmse"], "r2", 0.5),
        (["dataset.layout=bids", "dataset.classes=[x,y,z]"], "balanced_accuracy", 0.7),
        (["dataset.layout=tuab", "dataset.target=age"], "r2", 0.5),
    ],
)
def test_the_simulator_plants_what_is_asked_for(overrides, name, least):
    small = ["dataset=simulated", "dataset.n_subjects=30", "dataset.duration_s=30"]
    assert metric(eegbench.run("+experiment=own_data", *small, *QUICK, *overrides), name) > least


def test_simulate_writes_the_named_classes(cli, tmp_path):
    cli("simulate", "table", tmp_path / "new", "--subjects", 4, "--seconds", 5, "--classes", "hc,mci,ad")
    assert pd.read_csv(tmp_path / "new/labels.csv").label.tolist() == ["hc", "mci", "ad", "hc"]


def test_a_layout_with_labels_of_its_own_is_not_simulated_with_others(cli, tmp_path):
    assert "has labels of its own" in cli("simulate", "siena", tmp_path / "new", "--target", "mmse", status=1)


@pytest.mark.parametrize(
    ("overrides", "title"),
    [
        (["+experiment=own_data", "dataset.classes=[a,b,c,d]"], "Macro F1"),
        (["+experiment=multibk_tuabcomb", "dataset.target=age"], "MAE"),
    ],
)
def test_a_smoke_run_has_the_task_of_the_real_one(cli, overrides, title):
    assert title in cli(*overrides, "model=baseline", "debug=smoke")
