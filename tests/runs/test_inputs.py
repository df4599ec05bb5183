import json

import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

import eegbench
from tests.builders import run_folders


def test_meta_runs_its_members_on_one_pretraining_and_is_fitted_on_validation(cli, runs):
    assert cli("+experiment=poziomska_meta", "debug=smoke").count("sinet, fold 0: training") == 1
    (meta,) = [run for run in run_folders(runs) if (run / "inputs").exists()]
    assert len(run_folders(runs)) == 5
    scores = pd.DataFrame(
        {
            name: pd.read_csv(meta / f"inputs/{name}/folds/0/scores.csv", index_col=[0, 1]).score
            for name in ("catboost", "minet", "transnet")
        }
    )
    labels = pd.read_csv(meta / "recordings.csv", index_col=0).label
    stack = LogisticRegression(C=7.9059).fit(scores.loc["validation"], labels[scores.loc["validation"].index])
    assert pd.read_csv(meta / "predictions.csv").query("fold == 0").score.tolist() == pytest.approx(
        stack.predict_proba(scores.loc["test"])[:, 1]
    )
    assert ": training" not in cli("+experiment=poziomska_tuab", "debug=smoke", "model=transnet_pretrained")


def test_an_ensemble_takes_finished_runs_with_its_own_splits_only(cli, own):
    settings = [*own, "cv.validation_share=0.3"]
    members = [eegbench.run(*settings, "model=riemann", f"model.estimator.C={c}") for c in (0.1, 1, 10)]
    inputs = [f"+inputs.m{number}={run}" for number, run in enumerate(members)]
    run = eegbench.run(*settings, "model=majority_vote", *inputs)
    votes = sum(pd.read_csv(member / "predictions.csv").decision for member in members)
    assert pd.read_csv(run / "predictions.csv").decision.tolist() == (votes >= 2).tolist()
    assert "other splits" in cli(*settings, "model=stack", *inputs, "cv.seed=1", status=1)
    assert "at least 3 members" in cli(*settings, "model=majority_vote", *inputs[:2], status=1)


def test_testing_at_another_hospital_reuses_the_trained_model(cli, runs):
    cli("+experiment=multibk_tuabcomb", "debug=smoke")
    assert "fold 0: using the model of multibk_tuabcomb-" in cli("+experiment=multibk_nmt", "debug=smoke")
    run = run_folders(runs)[0]
    assert set(pd.read_csv(run / "predictions.csv").test_set) == {"nmt", "tuab", "tuabexb"}
    assert not pd.read_csv(run / "splits.csv").query("role != 'test'").recording.str.startswith("nmt").any()
    assert json.loads((run / "manifest.json").read_text())["experiment"] == "multibk_nmt"
