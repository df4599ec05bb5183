"""A model or a fold's scores are copied only from a run that has made them in the same way."""

import json

import pandas as pd
import pytest

import eegbench
from eegbench.store import reuse
from eegbench.store.run_folder import RunFolder

MADE_WITH = {"numpy": "0.1"}
TRAINED_WITH = {"numpy": "0.2"}
CURVES = "validation_loss,kept\n,0\n0.5,1\n"
KEPT_NAN = "validation_loss,kept\n,1\n0.5,0\n"


@pytest.fixture
def stored(runs, monkeypatch):
    """Write a run's fold 1, with a model whose training key is `key`."""
    monkeypatch.setattr(
        RunFolder, "manifest", property(lambda run: json.loads((run.path / "manifest.json").read_text()))
    )

    def write(name="old", replaced=()):
        files = {
            "model/weights": name,
            "model/trained-key": json.dumps(TRAINED_WITH),
            "curves.csv": CURVES,
            "scores.csv": name,
            "fold.json": json.dumps({"training_key": "key", "trained_with": TRAINED_WITH}),
        }
        (runs / name / "folds/1/model").mkdir(parents=True)
        (runs / name / "manifest.json").write_text(json.dumps({"versions": MADE_WITH}))
        for path, text in (files | dict(replaced)).items():
            if text is not None:
                (runs / name / "folds/1" / path).write_text(text)
        return RunFolder(runs / name)

    return write


@pytest.fixture
def new(runs):
    (runs / "new/folds/1").mkdir(parents=True)
    return RunFolder(runs / "new")


def files_of(run):
    fold = run.fold(1).path
    return {path.relative_to(fold).as_posix(): path.read_text() for path in fold.rglob("*") if path.is_file()}


def test_a_model_is_copied_with_its_curves_and_its_versions(stored, new):
    stored()
    assert reuse.copy_model(new, 1, "key", "")
    files = files_of(new)
    assert json.loads(files.pop("model/trained-key")) == TRAINED_WITH
    assert files == {"model/weights": "old", "curves.csv": CURVES}


@pytest.mark.parametrize(("number", "key"), [(1, "other"), (0, "key")])
def test_a_model_of_another_key_or_fold_is_not_copied(stored, new, number, key):
    stored()
    assert not reuse.copy_model(new, number, key, "")
    assert files_of(new) == {}


def test_a_model_without_its_marker_is_not_usable(stored):
    assert not reuse.is_usable(stored(replaced={"model/trained-key": None}).fold(1).model / "trained-key")


@pytest.mark.parametrize(
    ("curves", "is_copied"),
    [(CURVES, True), (None, True), ("kept\n1\n", True), (KEPT_NAN, False), (KEPT_NAN + "0.4,1\n", False)],
)
def test_a_model_of_format_1_is_copied_unless_its_kept_epoch_had_no_loss(stored, new, curves, is_copied):
    stored(replaced={"model/trained-key": "", "curves.csv": curves})
    assert reuse.copy_model(new, 1, "key", "") == is_copied
    assert json.loads(files_of(new).get("model/trained-key", "null")) == (MADE_WITH if is_copied else None)


@pytest.mark.parametrize(
    "copy",
    [lambda old, new: reuse.copy_model(new, 1, "key", ""), lambda old, new: reuse.copy_fold(new, 1, [old], "")],
    ids=["model", "fold"],
)
def test_a_copy_that_fails_midway_does_not_pass_for_whole(stored, new, copy):
    old = stored()
    (old.fold(1).model / "unreadable").symlink_to("missing")
    with pytest.raises(eegbench.EegbenchError, match="Cannot write"):
        copy(old, new)
    assert not new.fold(1).done
    assert not reuse.is_usable(new.fold(1).model / "trained-key")


def test_scores_are_copied_from_the_first_earlier_run_that_has_the_fold(stored, new):
    earlier = [stored("unfinished", {"fold.json": None}), stored("latest"), stored("oldest")]
    assert not reuse.copy_fold(new, 1, earlier[:1], "")
    assert reuse.copy_fold(new, 1, earlier, "")
    files = files_of(new)
    assert json.loads(files.pop("model/trained-key")) == TRAINED_WITH
    description = json.loads(files.pop("fold.json"))
    assert description == {"training_key": "key", "trained_with": TRAINED_WITH, "scored_with": MADE_WITH}
    assert files == {"model/weights": "latest", "curves.csv": CURVES, "scores.csv": "latest"}


def test_a_copied_fold_of_format_1_has_the_versions_of_its_run(stored, new):
    assert reuse.copy_fold(new, 1, [stored(replaced={"fold.json": '{"training_key": "key"}'})], "")
    assert new.fold(1).trained_with == MADE_WITH


def test_a_run_beside_one_with_other_splits_trains_its_own_models(own, tmp_path):
    def scores(*overrides):
        run = eegbench.run(*own, "model=baseline", "model.n_trees=5", "cv.fold=0", *overrides)
        return pd.read_csv(run / "folds/0/scores.csv")

    neighbour, beside_it = scores("cv.seed=0"), scores("cv.seed=1")
    assert set(beside_it.recording) != set(neighbour.recording)
    pd.testing.assert_frame_equal(beside_it, scores("cv.seed=1", f"paths.runs={tmp_path / 'alone'}"))
