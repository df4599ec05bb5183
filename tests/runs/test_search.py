import json
import os
from pathlib import Path

import numpy as np
import optuna
import pandas as pd
import pytest
import yaml

import eegbench
from eegbench.config.compose import compose
from eegbench.config.settings import Search
from eegbench.construct import call_with_settings
from eegbench.models import MultiBKNet
from eegbench.runs.study import Study
from tests.builders import command, relabelled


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
    assert cli(*settings, "search.n_trials=2").count(": training") == 3
    assert [trial.state.name for trial in optuna.load_study(study_name=None, storage=url).trials] == ["COMPLETE"] * 2


def test_trials_below_the_bar_stop_after_their_first_fold(cli, tiny, runs):
    assert "All were pruned" in cli(
        "search", *tiny, "search.n_trials=2", "search.n_folds=2", "search.prune_below=1.1", status=1
    )
    assert sorted(path.parent.name for path in runs.glob("*/trials/*/folds/*/fold.json")) == ["0", "0"]


def test_the_papers_search_prunes_on_accuracy_or_sensitivity():
    search = call_with_settings(Search, compose(["search=multibk"])["search"], "search")
    assert [search.prunes(first_fold) for first_fold in ([0.9, 0.74], [0.74, 0.9], [0.75, 0.75])] == [True, True, False]


def test_the_held_out_subjects_stay_the_same_when_the_corpus_grows(cli, own, corpus, runs, tmp_path):
    growing = relabelled(corpus, tmp_path, lambda table: table.drop(columns="split")[1:])
    space = ["search.space.trainer=null", "+search.space.model.estimator.C=[1,10]"]
    cli("search", *own, *growing, "model=riemann", *space, "search.n_trials=1", "search.n_folds=2")
    (study,) = runs.iterdir()
    searched = set(pd.concat(map(pd.read_csv, study.glob("trials/*/splits.csv"))).subject)
    held_out = set(pd.read_csv(tmp_path / "changed.csv").subject) - searched
    relabelled(corpus, tmp_path, lambda table: table.drop(columns="split"))
    run = eegbench.run("+experiment=best", config_dir=study / "conf")
    assert set(pd.read_csv(run / "predictions.csv").subject) == held_out
    assert set(json.loads((study / "study.json").read_text())["held_out_subjects"]) == held_out
    assert pd.read_csv(run / "splits.csv").subject.nunique() == 16


def test_the_best_trial_is_not_tested_on_searched_subjects_after_the_split_has_changed(
    cli, own, corpus, runs, tmp_path
):
    def tested(rows):
        return relabelled(corpus, tmp_path, lambda t: t.assign(split=np.where(t.index.isin(rows), "test", "train")))

    space = ["search.space.trainer=null", "+search.space.model.estimator.C=[1,10]"]
    cli("search", *own, *tested(range(4)), "model=riemann", *space, "search.n_trials=1", "search.n_folds=2")
    best = ["--config-dir", next(runs.iterdir()) / "conf", "+experiment=best"]
    cli(*best)
    tested(range(2, 8))
    assert "4 subjects who are not among cv.test_subjects" in cli(*best, status=1)


def test_inputs_count_in_a_study(own):
    def study(*overrides):
        return Study(compose(["search=default", *own, "search.n_folds=2", *overrides])).folder

    assert study("model=minet") != study("model=minet_pretrained")
    stack = ["model=stack", "+inputs.a=[model=riemann]"]
    assert study(*stack, "+inputs.b=[model=shallow]") != study(*stack, "+inputs.b=[model=deep4]")
    assert study(*stack, "+inputs.b=[model=shallow]") == study(*stack, "+inputs.b=[model=shallow]")
