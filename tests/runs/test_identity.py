"""A run is the same run if and only if it would give the same result."""

import json
import shutil
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import eegbench
from eegbench.config.compose import compose
from eegbench.construct import call_with_settings
from eegbench.identity.parts import identity_of, part_identity
from eegbench.learners.training import Training
from eegbench.models import ShallowNet
from eegbench.revisions import Correction, corrected
from eegbench.runs.study import Study
from eegbench.signals import Scale
from eegbench.store import provenance
from eegbench.store.identity import fingerprint
from eegbench.tasks.decisions import Evaluation
from tests.builders import STANDARD19, command, edf, noise, people, run_folders

MODEL = """
from torch import nn
from my_layers import power

class Net(nn.Module):
    def __init__(self, n_channels: int):
        super().__init__()
        self.classifier = nn.Linear(n_channels, 2)

    def forward(self, x):
        return self.classifier(power(x))
"""
STEP = """
from dataclasses import replace
from eegbench.signals import Step

class Gain(Step):
    def __call__(self, signal):
        return replace(signal, data=signal.data * 2)
"""


@pytest.fixture
def correct(monkeypatch):
    """Declare one more correction of a part, as a later release would."""

    def declare(part, when=None):
        later = (*vars(part).get("_corrections", ()), Correction(99, "a planted fault", when))
        monkeypatch.setattr(part, "_corrections", later, raising=False)

    return declare


@pytest.mark.parametrize("part", [ShallowNet, Training, Scale])
def test_a_corrected_part_gives_a_new_run_and_a_notice_on_the_old(cli, tiny, corpus, runs, correct, part):
    cli(*tiny)
    (old,) = run_folders(runs)
    assert "been corrected" not in cli("report", old)
    correct(part)
    assert ": training" in cli(*tiny)
    (new,) = set(run_folders(runs)) - {old}
    for arguments in (["report", old], ["predict", old, corpus / "S001.edf"]):
        assert cli(*arguments).count("since been corrected: a planted fault.") == 1
    assert "been corrected" not in cli("predict", new, corpus / "S001.edf")


def test_a_correction_leaves_the_settings_that_it_does_not_concern(tiny, correct):
    before = eegbench.run(*tiny, "cv.fold=0")
    correct(ShallowNet, when=lambda settings: settings["plain_layers"])
    assert eegbench.run(*tiny, "cv.fold=0") == before


def test_a_correction_within_the_space_gives_a_new_study(tiny, correct):
    settings = compose(["search=default", *tiny, "search.n_folds=2", "+search.space.model.n_filters=[4,6]"])
    before = Study(settings).folder
    correct(ShallowNet, when=lambda settings: settings["n_filters"] == 8)
    assert Study(settings).folder == before
    correct(ShallowNet, when=lambda settings: settings["n_filters"] == 6)
    assert Study(settings).folder != before


def test_a_corrected_evaluation_makes_new_tables_from_the_stored_scores(cli, tiny, runs, correct):
    old = eegbench.run(*tiny)
    scores = pd.read_csv(old / "folds/0/scores.csv").assign(score=0.125)
    scores.to_csv(old / "folds/0/scores.csv", index=False)
    tables = (old / "metrics.csv").read_bytes()
    correct(Evaluation)
    assert ": training" not in cli(*tiny)
    (new,) = set(run_folders(runs)) - {old}
    assert set(pd.read_csv(new / "predictions.csv").query("fold == 0").score) == {0.125}
    assert (old / "metrics.csv").read_bytes() == tables


def test_a_stored_part_is_built_at_its_revision():
    @corrected(2, "it was off by one")
    def part(revision: int = 2):
        return revision

    stored = {"model": {"_target_": "my.part"}, "preprocessing": {}, "augmentation": {}}
    assert call_with_settings(part, stored["model"], "model") == 2
    assert call_with_settings(part, provenance.as_made(stored, {"revisions": {}})["model"], "model") == 1
    assert call_with_settings(part, provenance.as_made(stored, {"revisions": {"model": 2}})["model"], "model") == 2
    with pytest.raises(eegbench.EegbenchError, match="Unknown setting"):
        call_with_settings(part, {"revision": 1}, "model")


def test_a_new_setting_counts_only_away_from_its_default():
    later = dataclass(frozen=True)(
        type(
            "Training", (Training,), {"__annotations__": {"sizes": tuple}, "sizes": (1, 2), "__module__": "eegbench.x"}
        )
    )
    before = part_identity(Training, vars(Training()))
    assert part_identity(later, vars(later(sizes=[1, 2]))) == before
    assert part_identity(later, vars(later(sizes=[1, 3]))) == before | {"sizes": [1, 3]}


def test_a_librarys_settings_count_as_written():
    settings = {"_target_": "sklearn.svm.SVC", "C": 1.0}
    assert identity_of(settings) == settings


def test_a_new_column_counts_only_once_it_is_filled():
    table = people(6)
    assert fingerprint(table.assign(scanner="", mmse=np.nan)) == fingerprint(table)
    assert fingerprint(table.assign(mmse=[30, *[np.nan] * (len(table) - 1)])) != fingerprint(table)


def test_a_users_model_counts_by_its_source_and_that_of_its_imports(own, corpus, tmp_path, runs):
    (tmp_path / "conf/model").mkdir(parents=True)
    (tmp_path / "conf/model/mine.yaml").write_text("_target_: my_model.Net\n")
    (tmp_path / "my_model.py").write_text(MODEL)

    def output_with(layers, *arguments):
        (tmp_path / "my_layers.py").write_text(layers)
        shutil.rmtree(tmp_path / "__pycache__", ignore_errors=True)
        arguments = arguments or ["--config-dir", "conf", *own, "model=mine", "trainer.max_epochs=1"]
        done = command(*arguments, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return done.stderr

    output_with("def power(x): return x.std(2)")
    (first,) = run_folders(runs)
    assert "finished already" in output_with("def power(x):  # a comment\n    return x.std(2)")
    assert ": training" in output_with("def power(x): return x.var(2)")
    assert len(run_folders(runs)) == 2
    predicted = output_with("def power(x): return x.var(2)", "predict", first, corpus / "S001.edf")
    assert "source of my_model.Net has changed" in predicted


def test_an_edited_step_is_not_served_from_the_cache(own, tmp_path):
    peaks = []
    for source in (STEP, STEP.replace("* 2", "* 40")):
        (tmp_path / "my_step.py").write_text(source)
        step = "+preprocessing.steps.gain._target_=my_step.Gain"
        assert command("prepare", *own, "model=shallow", step, "paths.cache=cache", cwd=tmp_path).returncode == 0
        peaks.append(max(np.abs(np.load(path)).max() for path in tmp_path.glob("cache/signals/*/*/*.npy")))
    assert peaks[1] == pytest.approx(20 * peaks[0])


def test_code_without_a_file_counts_by_its_instructions():
    def identity(source):
        namespace = {"__name__": "notebook"}
        exec(source, namespace)
        return part_identity(namespace["Net"], {})

    source = "class Net:\n    def forward(self, x):\n        return x * 2"
    assert identity(source) == identity("\n\n" + source) != identity(source.replace("2", "3"))


def test_a_copied_model_keeps_the_versions_that_trained_it(cli, tiny, runs, monkeypatch):
    now = provenance.versions()
    with monkeypatch.context() as earlier:
        earlier.setattr(provenance, "versions", lambda: now | {"torch": "1.0"})
        old = eegbench.run(*tiny)
    assert "which was trained with torch 1.0" in cli(*tiny, "evaluation.threshold=0.4")
    (new,) = set(run_folders(runs)) - {old}
    fold = json.loads((new / "folds/1/fold.json").read_text())
    assert (fold["trained_with"]["torch"], fold["scored_with"]["torch"]) == ("1.0", now["torch"])
    assert "torch 1.0" in (new / "report.html").read_text()


def test_a_stack_refuses_members_that_were_made_from_other_signals(cli, own, corpus, tmp_path):
    copy = shutil.copytree(corpus, tmp_path / "corpus")
    settings = [*own, f"dataset.table={copy / 'labels.csv'}", "cv.validation_share=0.3"]
    recipes = {"a": "preprocessing.channels=common", "b": "preprocessing.channels=[C3,C4,O1]"}
    inputs = [f"+inputs.{name}={eegbench.run(*settings, 'model=riemann', each)}" for name, each in recipes.items()]
    cli(*settings, "model=stack", *inputs)  # a member may read other channels of the same files
    edf(copy / "S003.edf", noise(STANDARD19, seconds=60))
    refusal = cli(*settings, "model=stack", *inputs, status=1)
    assert "other signals" in refusal
    assert "S003" in refusal
    assert "S004" not in refusal
