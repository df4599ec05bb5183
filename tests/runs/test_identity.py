"""A run is the same run if and only if it would give the same result."""

import json
import shutil
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import eegbench
from eegbench import storage
from eegbench.config.compose import compose
from eegbench.config.settings import Settings
from eegbench.construct import call_with_settings
from eegbench.identity.parts import identity_of, part_identity
from eegbench.learners.training import Training
from eegbench.models import ShallowNet
from eegbench.revisions import Correction, corrected
from eegbench.runs.cohort_loader import CohortLoader
from eegbench.runs.study import Study
from eegbench.signals import Scale
from eegbench.store import provenance
from eegbench.store.identity import CONFOUNDS_REVISION, RunIdentity, fingerprint
from eegbench.tasks.decisions import Evaluation
from tests.builders import STANDARD19, command, edf, noise, people, relabelled, run_folders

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

    def declare(part, when=None, revision=99):
        later = (*vars(part).get("_corrections", ()), Correction(revision, "a planted fault", when))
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
    notice = "since been corrected: a planted fault."
    assert cli("report", old).count(notice) == 1
    assert cli("predict", old, corpus / "S001.edf").count(notice) == 1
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


def identity_and_data(*overrides):
    settings = Settings.of(compose(overrides))
    loader = CohortLoader(settings)
    data = loader.split(loader.usable())
    return RunIdentity.of(settings, data, {}), data


def test_confounds_count_for_the_results_and_for_no_model(own, corpus, tmp_path, correct):
    correct(Evaluation, revision=CONFOUNDS_REVISION)
    with_a_column = relabelled(corpus, tmp_path, lambda table: table.assign(drug=table.index % 3))
    found = [
        identity_and_data(*own, "model=baseline", *more)
        for more in ([], with_a_column, [*with_a_column, "dataset.confounds=drug"])
    ]
    assert len({identity.without_seed for identity, _ in found}) == 3
    assert len({identity.corpus for identity, _ in found}) == 1
    assert len({identity.training_key(0, [data.part(0, "train").table], {}) for identity, data in found}) == 1


def test_the_identities_of_earlier_releases_have_no_confounds(own, correct):
    correct(Evaluation, revision=CONFOUNDS_REVISION)
    now, _ = identity_and_data(*own, "model=baseline")
    first = {name: value for name, value in now.evaluation.items() if name != "_revision_"}
    shared = {"training": now.training, "corpus": now.corpus, "splits": now.splits, "inputs": []}
    expected = [storage.digest(shared | {"evaluation": each}) for each in (first | {"_revision_": 2}, first)]
    assert [each.without_seed for each in now.before_evaluation_was_corrected()] == expected


def test_a_study_goes_on_whatever_the_shortcut_checks_read(own, corpus, tmp_path, monkeypatch, correct):
    search = ["search=default", *own, "model=shallow", "search.n_folds=2", "+search.space.model=[shallow,deep4]"]
    monkeypatch.setattr(Evaluation, "_corrections", ())
    before = Study(compose(search)).folder
    correct(Evaluation, revision=CONFOUNDS_REVISION)
    with_a_column = relabelled(corpus, tmp_path, lambda table: table.assign(drug=table.index % 3))
    assert Study(compose([*search, *with_a_column, "dataset.confounds=drug"])).folder == before


@corrected(2, "it was off by one")
def corrected_part(revision: int = 2):
    return revision


def test_a_new_part_is_built_at_its_latest_revision():
    assert call_with_settings(corrected_part, {"_target_": "my.part"}, "model") == 2


@pytest.mark.parametrize(("revisions", "expected"), [({}, 1), ({"model": 2}, 2)])
def test_a_stored_part_is_built_at_its_revision(revisions, expected):
    stored = {"model": {"_target_": "my.part"}, "preprocessing": {}, "augmentation": {}}
    as_made = provenance.as_made(stored, {"revisions": revisions})
    assert call_with_settings(corrected_part, as_made["model"], "model") == expected


def test_a_revision_is_not_a_setting():
    with pytest.raises(eegbench.EegbenchError, match="Unknown setting"):
        call_with_settings(corrected_part, {"revision": 1}, "model")


def test_a_new_setting_counts_only_away_from_its_default():
    @dataclass(frozen=True)
    class LaterTraining(Training):
        sizes: tuple = (1, 2)

    # As if a later release had added the field to `Training` itself.
    LaterTraining.__name__ = LaterTraining.__qualname__ = "Training"
    LaterTraining.__module__ = "eegbench.x"

    before = part_identity(Training, vars(Training()))
    assert part_identity(LaterTraining, vars(LaterTraining(sizes=[1, 2]))) == before
    assert part_identity(LaterTraining, vars(LaterTraining(sizes=[1, 3]))) == before | {"sizes": [1, 3]}


def test_a_librarys_settings_count_as_written():
    settings = {"_target_": "sklearn.svm.SVC", "C": 1.0}
    assert identity_of(settings) == settings


def test_a_new_column_counts_only_once_it_is_filled():
    table = people(6)
    assert fingerprint(table.assign(scanner="", mmse=np.nan)) == fingerprint(table)
    one_filled = table.assign(mmse=np.nan)
    one_filled.loc[0, "mmse"] = 30
    assert fingerprint(one_filled) != fingerprint(table)


def test_a_users_model_counts_by_its_source_and_that_of_its_imports(own, corpus, tmp_path, runs):
    (tmp_path / "conf/model").mkdir(parents=True)
    (tmp_path / "conf/model/mine.yaml").write_text("_target_: my_model.Net\n")
    (tmp_path / "my_model.py").write_text(MODEL)

    training = ["--config-dir", "conf", *own, "model=mine", "trainer.max_epochs=1"]

    def write_layers(code):
        (tmp_path / "my_layers.py").write_text(code)
        shutil.rmtree(tmp_path / "__pycache__", ignore_errors=True)

    def notices_of(*arguments):
        done = command(*arguments, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return done.stderr

    write_layers("def power(x): return x.std(2)")
    notices_of(*training)
    (first,) = run_folders(runs)

    write_layers("def power(x):  # a comment\n    return x.std(2)")
    assert "finished already" in notices_of(*training)

    write_layers("def power(x): return x.var(2)")
    assert ": training" in notices_of(*training)
    assert len(run_folders(runs)) == 2
    assert "source of my_model.Net has changed" in notices_of("predict", first, corpus / "S001.edf")


def test_an_edited_step_is_not_served_from_the_cache(own, tmp_path):
    def cached_peak_with(code):
        (tmp_path / "my_step.py").write_text(code)
        step = "+preprocessing.steps.gain._target_=my_step.Gain"
        assert command("prepare", *own, "model=shallow", step, "paths.cache=cache", cwd=tmp_path).returncode == 0
        return max(np.abs(np.load(path)).max() for path in tmp_path.glob("cache/signals/*/*/*.npy"))

    before = cached_peak_with(STEP)
    after = cached_peak_with(STEP.replace("* 2", "* 40"))
    assert after == pytest.approx(20 * before)


def test_code_without_a_file_counts_by_its_instructions():
    def identity(code):
        namespace = {"__name__": "notebook"}
        exec(code, namespace)
        return part_identity(namespace["Net"], {})

    code = "class Net:\n    def forward(self, x):\n        return x * 2"
    assert identity("\n\n" + code) == identity(code)
    assert identity(code.replace("2", "3")) != identity(code)


def test_a_copied_model_keeps_the_versions_that_trained_it(cli, tiny, runs, monkeypatch):
    now = provenance.versions()
    with monkeypatch.context() as earlier:
        earlier.setattr(provenance, "versions", lambda: now | {"torch": "1.0"})
        old = eegbench.run(*tiny)
    assert "which was trained with torch 1.0" in cli(*tiny, "evaluation.threshold=0.4")
    (new,) = set(run_folders(runs)) - {old}
    fold = json.loads((new / "folds/1/fold.json").read_text())
    assert fold["trained_with"]["torch"] == "1.0"
    assert fold["scored_with"]["torch"] == now["torch"]
    assert "torch 1.0" in (new / "report.html").read_text()


def test_a_stack_refuses_members_that_were_made_from_other_signals(cli, own, corpus, tmp_path):
    copy = shutil.copytree(corpus, tmp_path / "corpus")
    settings = [*own, f"dataset.table={copy / 'labels.csv'}", "cv.validation_share=0.3"]
    all_channels = eegbench.run(*settings, "model=riemann", "preprocessing.channels=common")
    three_channels = eegbench.run(*settings, "model=riemann", "preprocessing.channels=[C3,C4,O1]")
    inputs = [f"+inputs.a={all_channels}", f"+inputs.b={three_channels}"]
    cli(*settings, "model=stack", *inputs)  # a member may read other channels of the same files
    edf(copy / "S003.edf", noise(STANDARD19, seconds=60))
    refusal = cli(*settings, "model=stack", *inputs, status=1)
    assert "other signals" in refusal
    assert "S003" in refusal
    assert "S004" not in refusal
