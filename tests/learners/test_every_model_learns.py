"""Given a strong planted effect, every model config, as saved and loaded again, separates held-out subjects."""

import importlib.util

import numpy as np
import pandas as pd
import pytest
from omegaconf import OmegaConf

import eegbench
from eegbench.config.compose import compose, options
from tests.builders import edf

CHANNELS = ("C3", "C4", "O1", "O2")
RATE_HZ = 100
SECONDS = 70
ROLES = ["train"] * 16 + ["validation"] * 6 + ["test"] * 12
SMALLER = {
    "model.n_members": 5,
    "model.catboost.iterations": 40,
    "model.estimator.n_estimators": 30,
    "model.max_trials": 5,
}
QUICK = [
    "trainer.max_epochs=1",
    "trainer.min_batches=60",
    "trainer.batch_size=8",
    "evaluation.n_resamples=0",
]
SLOW_LEARNERS = ("xeegnet", "sinet", "minet", "transformeeg", "mr_eegwavenet")
"""They have an eighth of the recipe's steps here, as all models do, and get three times its learning rate for that."""
MEMBERS = ("riemann", "spectral_forest", "shallow")


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """Controls have alpha at the back of the head. Patients have a larger, slow rhythm at the centre in its place."""
    folder = tmp_path_factory.mktemp("planted")
    rng = np.random.default_rng(0)
    seconds = np.arange(SECONDS * RATE_HZ) / RATE_HZ
    rows = []
    for number, role in enumerate(ROLES):
        label = number % 2
        hz = 4 if label else 10
        pattern_uv = [60, -60, 0, 0] if label else [0, 0, 20, -20]
        phase = 2 * np.pi * (hz + rng.uniform(-0.5, 0.5)) * seconds + rng.normal(0, 0.1, len(seconds)).cumsum()
        signals = np.outer(pattern_uv, np.sin(phase)) + rng.normal(0, 8, (len(CHANNELS), len(seconds)))
        edf(folder / f"{number}.edf", dict(zip(CHANNELS, signals * rng.uniform(0.8, 1.2), strict=True)), RATE_HZ)
        rows.append({"path": f"{number}.edf", "subject": f"s{number}", "label": label, "split": role})
    pd.DataFrame(rows).to_csv(folder / "labels.csv", index=False)
    return folder


@pytest.fixture(autouse=True)
def without_pages(monkeypatch):
    """Drawing a report would take as long as the training."""
    monkeypatch.setattr("eegbench.runs.conclusion.run_page", lambda record: "")


def smaller(model):
    """The model's overrides, with fewer trees and trials in it and in its members."""
    settings = compose([f"model={model}"])
    config = OmegaConf.create(dict(settings.values))
    overrides = [f"{key}={value}" for key, value in SMALLER.items() if OmegaConf.select(config, key) is not None]
    if model.startswith(SLOW_LEARNERS):
        overrides.append("trainer.lr=3e-3")
    members = {name: given[0].removeprefix("model=") for name, given in settings["inputs"].items()}
    if not members and settings["model"]["_target_"].endswith(("Stack", "MajorityVote", "GreedySelection")):
        members = {name: name for name in MEMBERS}
    for name, member in members.items():
        member_overrides = [each for each in smaller(member) if not each.startswith("++inputs")]
        overrides.append(f"++inputs.{name}=[{','.join(member_overrides)}]")
    return [f"model={model}", *overrides]


def assert_separates(planted, shared_cache, *overrides):
    run = eegbench.run(
        "+experiment=own_data",
        f"dataset.table={planted / 'labels.csv'}",
        "cv=predefined",
        *QUICK,
        *overrides,
        f"paths.runs={shared_cache.parent / 'planted'}",  # ensembles share their members
    )
    held_out = pd.read_csv(planted / "labels.csv").query("split == 'test'")
    decisions = eegbench.predict(run, [planted / path for path in held_out.path]).decision
    assert (decisions.to_numpy() == held_out.label).sum() >= 11  # of 12; guessing gets there 13 times in 4,096


@pytest.mark.parametrize("model", options("model"))
def test_a_model_separates_held_out_subjects(planted, shared_cache, model):
    overrides = smaller(model)
    if model == "braindecode":
        if not importlib.util.find_spec("braindecode"):
            pytest.skip("braindecode is not installed")
        overrides.append("model.name=ShallowFBCSPNet")
    assert_separates(planted, shared_cache, *overrides)


@pytest.mark.parametrize("model", ["mr_eegwavenet", "eegwavenet"])
def test_a_seizure_network_separates_them_in_its_papers_volts(planted, shared_cache, model):
    assert_separates(
        planted, shared_cache, f"model={model}", "model.input_scale=1e-6", "trainer.lr=3e-3", "trainer.max_epochs=2"
    )
