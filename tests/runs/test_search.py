import os
from pathlib import Path

import optuna
import pandas as pd
import pytest
import yaml

import eegbench
from eegbench.models import MultiBKNet
from eegbench.runs.search import Study
from tests.builders import command


class FailsOnce(MultiBKNet):
    def forward(self, x):
        if self.training:
            try:
                Path(os.environ["FAILED_ONCE"]).touch(exist_ok=False)
                raise ArithmeticError("this trial fails")
            except FileExistsError:
                pass
        return super().forward(x)


def test_two_workers_finish_a_study_in_which_one_trial_fails(runs, tmp_path):
    settings = [
        "+experiment=multibk_tuab",
        "search=multibk",
        "debug=smoke",
        "search.n_workers=2",
        f"model._target_={__name__}.FailsOnce",
    ]
    done = command("search", *settings, env=os.environ | {"FAILED_ONCE": str(tmp_path / "failed")})
    assert done.returncode == 0, done.stdout + done.stderr
    (study,) = runs.iterdir()
    trials = pd.read_csv(study / "trials.csv")
    assert sorted(trials.state) == ["complete"] * 3 + ["fail"]
    assert trials.note.dropna().tolist() == ["ArithmeticError('this trial fails')"]
    assert trials.accuracy_again.count() == 2
    assert "Pareto" in (study / "search.html").read_text()


def test_the_best_trial_is_tested_on_subjects_that_the_search_never_saw(cli, tiny, runs):
    cli("search", *tiny, "search.n_trials=3", "search.n_folds=2", "+search.space.augmentation=[none,drift]")
    (study,) = runs.iterdir()
    best = pd.read_csv(study / "trials.csv").sort_values("balanced_accuracy", ascending=False, kind="stable").iloc[0]
    run = eegbench.run("+experiment=best", config_dir=study / "conf")
    config = yaml.safe_load((run / "config.yaml").read_text())
    assert (config["trainer"]["lr"], config["model"]["n_filters"]) == (pytest.approx(best["trainer.lr"]), 4)
    assert list(config["augmentation"]["steps"]) == ["drift"] * (best.augmentation == "drift")
    searched = set(pd.concat(map(pd.read_csv, study.glob("trials/*/splits.csv"))).subject)
    tested = set(pd.read_csv(run / "predictions.csv").subject)
    assert (len(searched), len(tested), searched & tested) == (10, 6, set())


def test_a_study_in_a_database_resumes_an_interrupted_trial(cli, tiny, runs, tmp_path, monkeypatch):
    url = f"sqlite:///{tmp_path}/study.db"
    settings = ["search", *tiny, "trainer.max_epochs=1", "search.n_folds=2", f"search.storage={url}"]

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Study, "_objectives", interrupt)
        cli(*settings, "search.n_trials=1", status=130)
    assert cli(*settings, "search.n_trials=2").count("training") == 3
    assert [trial.state.name for trial in optuna.load_study(study_name=None, storage=url).trials] == ["COMPLETE"] * 2


def test_trials_below_the_bar_stop_after_their_first_fold(cli, tiny, runs):
    assert "All were pruned" in cli(
        "search", *tiny, "search.n_trials=2", "search.n_folds=2", "search.prune_below=1.1", status=1
    )
    assert sorted(path.parent.name for path in runs.glob("*/trials/*/folds/*/fold.json")) == ["0", "0"]
