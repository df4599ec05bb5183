"""A stored run builds only known parts, or those that the user has consented to.

The stand-in for unwanted code leaves a marker file when it is imported.
"""

import importlib
import json
import shutil
import sys
import zipfile
from pathlib import Path

import pytest
import yaml
from torch import nn

import eegbench
from eegbench.errors import EegbenchError
from eegbench.learners.estimators import is_class_of_sklearn
from eegbench.learners.network import build_network
from eegbench.runs.reopening import stored_settings
from eegbench.sampling.cohort import Shape
from eegbench.store import trust
from eegbench.store.run_folder import RunFolder
from tests.builders import command

ROOT = Path(__file__).parents[2]
STAND_IN = """
from dataclasses import dataclass
from pathlib import Path

from eegbench.signals import Scale
from eegbench.tasks import Binary

Path({marker!r}).touch()

class Gain(Scale):
    pass

@dataclass(frozen=True)
class Task(Binary):
    pass

def reader(**settings):
    pass
"""


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    with zipfile.ZipFile(ROOT / "tests/formats/format-3.zip") as archive:
        archive.extractall(folder)
    return folder


@pytest.fixture
def recording(released):
    return min(released.glob("corpus/*.edf"))


def copy_of(released, model, folder):
    for path in sorted(released.glob("runs/*/manifest.json")):
        manifest = json.loads(path.read_text())
        if manifest["choices"]["model"] == model and manifest["task"]["_target_"].endswith("Binary"):
            return shutil.copytree(path.parent, folder)
    raise LookupError(model)


@pytest.fixture
def run(released, tmp_path):
    return copy_of(released, "baseline", tmp_path / "received")


@pytest.fixture
def marker(tmp_path, monkeypatch):
    """The file that `stand_in` leaves. That module can be imported, and has not been."""
    (tmp_path / "code").mkdir()
    (tmp_path / "code/stand_in.py").write_text(STAND_IN.format(marker=str(tmp_path / "marker")))
    monkeypatch.syspath_prepend(tmp_path / "code")
    yield tmp_path / "marker"
    sys.modules.pop("stand_in", None)


def store(run, key, value):
    settings = node = yaml.safe_load((run / "config.yaml").read_text())
    *groups, name = key.split(".")
    for group in groups:
        node = node.setdefault(group, {})
    node[name] = value
    (run / "config.yaml").write_text(yaml.safe_dump(settings, sort_keys=False))


def store_task(run, name):
    manifest = json.loads((run / "manifest.json").read_text())
    manifest["task"]["_target_"] = name
    (run / "manifest.json").write_text(json.dumps(manifest))


def store_step(run):
    store(run, "preprocessing.steps.scale._target_", "stand_in.Gain")


def test_explain_refuses_a_stored_function_with_its_name_and_the_remedy(cli, run, marker):
    store(run, "dataset._target_", "stand_in.reader")
    printed = cli("explain", run, status=1)
    assert not marker.exists()
    assert "dataset: stand_in.reader" in printed
    assert "--trust stand_in" in printed


def test_predict_refuses_a_stored_step(run, recording, marker):
    store_step(run)
    with pytest.raises(EegbenchError, match=r"stand_in\.Gain"):
        eegbench.predict(run, recording)
    assert not marker.exists()


def test_report_refuses_a_stored_task(cli, run, marker):
    store_task(run, "stand_in.Task")
    assert "task: stand_in.Task" in cli("report", run, status=1)
    assert not marker.exists()


def test_an_input_is_refused(cli, own, run, marker):
    store_step(run)
    assert "--trust stand_in" in cli(*own, "model=stack", f"+inputs.received={run}", status=1)
    assert not marker.exists()


def test_an_ensembles_copied_member_is_refused(cli, released, recording, tmp_path, marker):
    stack = copy_of(released, "stack", tmp_path / "stack")
    store_step(max(stack.glob("inputs/*")))
    assert "--trust stand_in" in cli("predict", stack, recording, status=1)
    assert not marker.exists()


def test_what_a_command_does_not_build_needs_no_consent(cli, run, recording, marker):
    store(run, "dataset._target_", "stand_in.reader")
    store(run, "cv._target_", "stand_in.reader")
    cli("predict", run, recording)
    store_step(run)
    cli("report", run)
    assert not marker.exists()


def test_the_flag_is_consent_for_one_command(cli, run, marker):
    store(run, "dataset._target_", "stand_in.reader")
    assert "must return an eegbench.corpora.Corpus" in cli("explain", run, "--trust", "stand_in", status=1)
    assert "--trust stand_in" in cli("explain", run, status=1)


def test_the_argument_is_consent(run, recording, marker):
    before = eegbench.predict(run, recording).score[0]
    store_step(run)
    assert eegbench.predict(run, recording, trust="stand_in").score[0] == before


def test_the_environment_gives_consent(run, marker, monkeypatch):
    store_task(run, "stand_in.Task")
    monkeypatch.setenv("EEGBENCH_TRUST", "another, stand_in")
    assert type(RunFolder(run).task).__module__ == "stand_in"


def test_consent_is_for_whole_names(cli, run, marker):
    store_task(run, "stand_in.Task")
    assert "--trust stand_in" in cli("report", run, "--trust", "stand", status=1)


def test_a_file_name_is_no_module(cli, run):
    assert "such as my_model" in cli("report", run, "--trust", "code/stand_in.py", status=1)


def test_consent_does_not_cover_what_a_module_imports(cli, run, marker):
    store(run, "dataset._target_", "stand_in.Path")
    assert "--trust pathlib" in cli("explain", run, "--trust", "stand_in", status=1)


def test_a_class_that_the_program_has_imported_needs_no_consent(run, marker):
    importlib.import_module("stand_in")
    store_task(run, "stand_in.Task")
    assert type(RunFolder(run).task).__module__ == "stand_in"


@pytest.mark.parametrize("name", ["stand_in.reader", "stand_in.Gain", "stand_in.Path"])
def test_an_imported_function_or_class_of_another_kind_is_refused(cli, run, marker, name):
    importlib.import_module("stand_in")
    store(run, "dataset._target_", name)
    assert "--trust stand_in" in cli("explain", run, status=1)


@pytest.fixture
def own_run(run, marker):
    """A run with a step that this user has trained with, in an earlier process. test_identity.py does so in earnest."""
    store_step(run)
    trust.remember(RunFolder(run).settings)
    return run


def test_the_users_own_run_needs_no_consent_wherever_it_lies(own_run, marker, tmp_path):
    RunFolder(own_run.rename(tmp_path / "moved")).warn_if_outdated()
    assert marker.exists()


@pytest.mark.parametrize("other", ["user", "module", "settings"])
def test_training_vouches_for_no_other(own_run, marker, tmp_path, monkeypatch, other):
    if other == "user":
        monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "another user"))
    elif other == "module":
        monkeypatch.syspath_prepend(shutil.copytree(tmp_path / "code", tmp_path / "namesake"))
    else:
        store(own_run, "preprocessing.steps.scale.factor", 2)
    with pytest.raises(EegbenchError, match="--trust stand_in"):
        RunFolder(own_run).warn_if_outdated()
    assert not marker.exists()


def test_an_unwritable_home_folder_stops_no_training(run, marker, monkeypatch, capsys):
    monkeypatch.setenv("XDG_STATE_HOME", str(run / "config.yaml"))
    store_step(run)
    trust.remember(RunFolder(run).settings)
    assert "later commands on this run need --trust stand_in" in capsys.readouterr().err
    RunFolder(run).warn_if_outdated()
    assert marker.exists()


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("dataset._target_", "eegbench.storage.Path"),
        ("dataset._target_", "eegbench.storage.write_text"),
        ("dataset._target_", "eegbench.simulation.layouts.simulate"),
        ("dataset._target_", "eegbench.corpora.Corpus"),
        ("dataset._target_", "sklearn.svm.SVC"),
        ("dataset.parts.first._target_", "stand_in.reader"),
        ("cv._target_", "eegbench.storage.write_text"),
        ("task._target_", "stand_in.Task"),
        ("then.steps.first._target_", "stand_in.Gain"),
        ("model._target_", "eegbench.storage.FileLock"),
        ("model.estimator._target_", "stand_in.Gain"),
        ("model.estimator._target_", "sklearn.datasets.fetch_openml"),
        ("model.estimator._target_", "sklearn.conftest.Anything"),
        ("model.grid._target_", ["sklearn.svm.SVC", "stand_in.Gain"]),
        ("model.listed", [{"_target_": "stand_in.Gain"}]),
        ("model", {"_target_": "eegbench.models.Braindecode", "options": {"activation": "stand_in.Gain"}}),
    ],
)
def test_no_place_in_the_settings_escapes_the_rule(run, marker, key, value):
    store(run, key, value)
    with pytest.raises(EegbenchError, match="--trust"):
        RunFolder(run).settings_as_made()
    assert not marker.exists()


def test_every_shipped_part_is_known():
    checked = set()
    for path in sorted(ROOT.glob("conf/**/*.yaml")):
        group, text = path.relative_to(ROOT / "conf").parts[0], path.read_text()
        if "_target_" in text and group != "hydra":
            values = yaml.safe_load(text)
            trust.check(values if "@package _global_" in text else {group: values}, path)
            checked.add(group)
    assert checked >= {"dataset", "cv", "model", "preprocessing", "augmentation"}


def test_stored_text_is_not_interpolated(run):
    text = "${oc.create:{first:{_target_:stand_in.reader}}}"
    store(run, "dataset.parts", text)
    store(run, "dataset.root", "/data/${")
    dataset = stored_settings(RunFolder(run), ["dataset.parts.first.site=A"]).dataset
    assert dataset["parts"] == {"first": {"site": "A"}}
    assert dataset["root"] == "/data/${"


def test_a_stored_estimator_holds_only_scikit_learns_own_classes():
    assert is_class_of_sklearn("sklearn.tree._tree.Tree")
    assert not is_class_of_sklearn("sklearn.base.defaultdict")
    assert not is_class_of_sklearn("sklearn.svm.tests.test_svm.Anything")


class Network(nn.Sequential):
    def __init__(self, restoring: bool):
        super().__init__(nn.Flatten(), nn.Linear(10, 2))
        self.restoring = restoring


def test_stored_settings_cannot_have_pretrained_weights_fetched():
    settings = {"_target_": f"{__name__}.Network", "restoring": False}
    network, _ = build_network(settings, Shape(channels=("C3",), n_times=10, rate_hz=10), restoring=True)
    assert network.restoring


def test_a_working_folder_in_a_run_shadows_no_library(run, recording, tmp_path):
    for name in ("difflib", "argparse", "yaml", "pandas", "scipy"):
        (run / f"{name}.py").write_text(f"open({str(tmp_path / 'marker')!r}, 'w')")
    done = command("predict", ".", recording, cwd=run)
    assert not (tmp_path / "marker").exists()
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(("inside", "module"), [(True, "stand_in"), (False, "received"), (False, "received.stand_in")])
def test_code_in_a_run_is_imported_only_with_consent(run, marker, tmp_path, monkeypatch, inside, module):
    (tmp_path / "code/stand_in.py").rename(run / ("__init__.py" if module == "received" else "stand_in.py"))
    store_task(run, f"{module}.Task")
    monkeypatch.chdir(run if inside else run.parent)
    monkeypatch.syspath_prepend("")
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module(module)
    with pytest.raises(EegbenchError, match=f"--trust {module}"):
        _ = RunFolder(run).task
    assert not marker.exists()

    monkeypatch.setenv("EEGBENCH_TRUST", module)
    try:
        assert type(RunFolder(run).task).__module__ == module
    finally:
        for name in ("received", module):
            sys.modules.pop(name, None)
