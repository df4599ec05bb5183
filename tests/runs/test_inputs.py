"""Runs that build on other runs: ensembles, pretraining, and a model that is tested elsewhere."""

import json
import shutil
from types import SimpleNamespace

import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

import eegbench
from tests.builders import output_of, run_folders


@pytest.fixture(scope="module")
def meta(tmp_path_factory):
    """Poziomska's META: its `run`, the folder `runs` that also holds its members, and what was `printed`."""
    runs = tmp_path_factory.mktemp("runs")
    printed = output_of("+experiment=poziomska_meta", "debug=smoke", f"paths.runs={runs}")
    (run,) = [run for run in run_folders(runs) if (run / "inputs").exists()]
    return SimpleNamespace(run=run, runs=runs, printed=printed)


def test_meta_runs_its_three_members_on_one_pretraining(meta):
    assert meta.printed.count("sinet, fold 0: training") == 1
    assert len(run_folders(meta.runs)) == 5


def test_meta_is_fitted_on_its_members_validation_scores(meta):
    scores = pd.DataFrame(
        {
            name: pd.read_csv(meta.run / f"inputs/{name}/folds/0/scores.csv", index_col=[0, 1]).score
            for name in ("catboost", "minet", "transnet")
        }
    )
    validation = scores.loc["validation"]
    labels = pd.read_csv(meta.run / "recordings.csv", index_col=0).label
    stack = LogisticRegression(C=7.9059).fit(validation, labels[validation.index])
    found = pd.read_csv(meta.run / "predictions.csv").query("fold == 0").score
    assert found.tolist() == pytest.approx(stack.predict_proba(scores.loc["test"])[:, 1])


def test_a_member_of_meta_is_not_trained_again_by_itself(cli, meta, runs):
    shutil.copytree(meta.runs, runs)
    assert ": training" not in cli("+experiment=poziomska_tuab", "debug=smoke", "model=transnet_pretrained")


@pytest.fixture(scope="module")
def validated(own):
    return [*own, "cv.validation_share=0.3"]


@pytest.fixture(scope="module")
def members(validated, tmp_path_factory):
    """Three finished runs."""
    runs = tmp_path_factory.mktemp("members")
    return [
        eegbench.run(*validated, "model=riemann", f"model.estimator.C={c}", f"paths.runs={runs}") for c in (0.1, 1, 10)
    ]


def as_inputs(members):
    return [f"+inputs.m{number}={run}" for number, run in enumerate(members)]


def test_a_vote_of_finished_runs_decides_as_most_of_them(validated, members):
    run = eegbench.run(*validated, "model=majority_vote", *as_inputs(members))
    votes = sum(pd.read_csv(member / "predictions.csv").decision for member in members)
    assert pd.read_csv(run / "predictions.csv").decision.tolist() == (votes >= 2).tolist()


def test_an_ensemble_refuses_members_with_other_splits(cli, validated, members):
    assert "other splits" in cli(*validated, "model=stack", *as_inputs(members), "cv.seed=1", status=1)


def test_a_vote_of_two_is_refused(cli, validated, members):
    assert "at least 3 members" in cli(*validated, "model=majority_vote", *as_inputs(members[:2]), status=1)


def test_testing_at_another_hospital_reuses_the_trained_model(cli, runs):
    cli("+experiment=multibk_tuabcomb", "debug=smoke")
    assert "fold 0: using the model of multibk_tuabcomb-" in cli("+experiment=multibk_nmt", "debug=smoke")
    run = run_folders(runs)[0]
    assert set(pd.read_csv(run / "predictions.csv").test_set) == {"nmt", "tuab", "tuabexb"}
    assert not pd.read_csv(run / "splits.csv").query("role != 'test'").recording.str.startswith("nmt").any()
    assert json.loads((run / "manifest.json").read_text())["experiment"] == "multibk_nmt"
