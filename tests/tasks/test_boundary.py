"""Only eegbench/tasks knows which tasks there are, so one from outside the package works everywhere."""

import ast
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import mean_absolute_percentage_error

import eegbench
from eegbench.tasks import Metric, Regression
from eegbench.tasks.regression.head import RegressionHead
from eegbench.tasks.scales import StandardScale
from tests.builders import metric

PACKAGE = Path(eegbench.__file__).parent
TASKS = {"Binary", "BINARY", "Classification", "EventDetection", "MultiClass", "Regression", "PATHOLOGY"}
OUTSIDE_TASKS = sorted(path for path in PACKAGE.rglob("*.py") if PACKAGE / "tasks" not in path.parents)


def branches_on_a_task(source):
    """The lines that test a task's class, compare it with a known one, or make a condition of what marks its kind."""
    lines = set()
    for node in ast.walk(ast.parse(source)):
        is_class_test = isinstance(node, ast.Call) and ast.unparse(node.func) in ("isinstance", "issubclass")
        if (is_class_test or isinstance(node, ast.Compare | ast.Match)) and words_in(node) & TASKS:
            lines.add(node.lineno)
        if isinstance(node, ast.If | ast.IfExp | ast.While) and names_a_kind(node.test):
            lines.add(node.lineno)
    return sorted(lines)


def words_in(node):
    return {getattr(each, field, None) for each in ast.walk(node) for field in ("id", "attr")} | texts_in(node)


def texts_in(node):
    return {each.value for each in ast.walk(node) if isinstance(each, ast.Constant) and isinstance(each.value, str)}


def names_a_kind(condition):
    words = words_in(condition)
    compares_with_a_name = "task" in words and words & {"main_metric", "title"} and texts_in(condition)
    return bool(words & {"has_events", "event_window_s", "is_age"} or compares_with_a_name)


@pytest.mark.parametrize(
    "source",
    ["isinstance(task, Regression)", "task == BINARY", "a if run['has_events'] else b", "if task.title == 'events': a"],
)
def test_the_check_sees_a_branch(source):
    assert branches_on_a_task(source) == [1]


def test_no_module_outside_tasks_branches_on_the_kind_of_task():
    found = {path.relative_to(PACKAGE).as_posix(): branches_on_a_task(path.read_text()) for path in OUTSIDE_TASKS}
    assert {name: lines for name, lines in found.items() if lines} == {}


class LogScale(StandardScale):
    def fit(self, labels):
        super().fit(np.log(labels))

    def apply(self, values):
        return super().apply(np.log(values))

    def undo(self, scores):
        return np.exp(super().undo(scores))


class AbsoluteError(RegressionHead):
    def losses(self, outputs, labels):
        return (outputs - labels[:, None]).abs()


@dataclass(frozen=True)
class Ratio(Regression):
    """A positive number with a scale, a loss and a main metric of its own: the relative error."""

    main_metric = "mape"

    def label_scale(self):
        return LogScale()

    def head(self):
        return AbsoluteError()

    @property
    def title(self):
        return f"the ratio {self.target}"

    @property
    def metrics(self):
        return super().metrics | {"mape": Metric("Relative error", lower_is_better=True)}

    def metric_function(self, scored, subjects):
        usual = super().metric_function(scored, subjects)
        errors, counts = np.bincount(subjects, abs(scored.prediction / scored.label - 1)), np.bincount(subjects)
        return lambda weights: usual(weights) | {"mape": weights @ errors / (weights @ counts)}


@pytest.fixture(scope="module")
def own_task(a_number):
    return [*a_number, f"+task._target_={__name__}.Ratio"]


@pytest.fixture(
    scope="module", params=["model=riemann", "model=shallow model.n_filters=4 trainer.max_epochs=3 trainer.lr=3e-3"]
)
def run(request, own_task, tmp_path_factory):
    return eegbench.run(
        *own_task, *request.param.split(), "cv=predefined", f"paths.runs={tmp_path_factory.mktemp('own')}"
    )


def test_a_task_from_outside_is_trained_and_judged_by_its_own_metric(run):
    predictions, rivals = (
        pd.read_csv(run / "predictions.csv"),
        pd.read_csv(run / "shortcuts.csv", index_col="predictor"),
    )
    assert metric(run, "mape") == pytest.approx(
        mean_absolute_percentage_error(predictions.label, predictions.prediction)
    )
    assert rivals.beaten["training mean"]
    assert "Relative error (%)" in (run / "report.html").read_text()


def test_it_is_stored_with_its_run_and_applied_again(run, planted):
    expected = pd.read_csv(run / "predictions.csv")
    found = eegbench.predict(run, [planted / name for name in expected.recording])
    assert json.loads((run / "manifest.json").read_text())["task"] == {
        "_target_": f"{__name__}.Ratio",
        "target": "volume",
    }
    np.testing.assert_allclose(found.prediction, expected.prediction, rtol=1e-5)


def test_it_is_compared_by_its_own_metric(cli, run):
    assert "Relative error" in cli("report", run)


def test_it_is_explained(cli, run, without_umap):
    assert "explain.html" in cli("explain", run)


def test_it_is_searched_by_its_own_metric(cli, own_task, runs):
    cli("search", *own_task, "model=riemann", "search.n_trials=1", "search.n_folds=2")
    assert "mape" in pd.read_csv(next(runs.glob("search-*/trials.csv")))


def test_it_cannot_rename_the_corpuss_labels(cli, own_task):
    assert "would give the corpus's labels other names" in cli(*own_task, "+task.target=age", status=1)


def test_it_is_another_run_than_the_task_that_it_builds_on(own_task, a_number):
    assert len({eegbench.run(*overrides, "model=riemann", "cv=predefined") for overrides in (own_task, a_number)}) == 2
