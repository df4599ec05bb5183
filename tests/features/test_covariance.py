"""Shrinkage, and the scale of covariances in an RBF kernel."""

import numpy as np
import pytest
from sklearn.covariance import ShrunkCovariance

import eegbench
from eegbench.config.compose import compose
from eegbench.features import Covariance
from eegbench.features.extractor import cached
from eegbench.workflows.reproduce import read_table
from tests.builders import edf, intake, metric, noise, samples

CHANNELS = "Fp1 Fp2 F3 F4 C3 C4 O1 O2".split()
F3 = CHANNELS.index("F3")


def test_shrinkage_matches_scikit_learn(tmp_path):
    cohort = intake([edf(tmp_path / "a.edf", noise(CHANNELS, seconds=2))], tmp_path).cohort
    expected = ShrunkCovariance(shrinkage=0.3).fit(samples(cohort.signals[0]).T.astype(float)).covariance_
    np.testing.assert_allclose(cached(Covariance(shrinkage=0.3), cohort, True, tmp_path), [expected.ravel()])


@pytest.mark.parametrize("experiment", ["gemein_riemann", "poziomska_tuab"])
def test_the_papers_keep_their_plain_covariances(experiment):
    model = compose([f"+experiment={experiment}", "model=riemann"])["model"]
    assert (model["features"]["covariance"]["shrinkage"], model["balance_classes"]) == (0, False)


@pytest.fixture(scope="module")
def cohorts(tmp_path_factory):
    """Patients have more variance at F3. In `cleaned`, each recording has also lost two directions of its own."""
    folders = {name: tmp_path_factory.mktemp(name) for name in ("whole", "cleaned")}
    rng = np.random.default_rng(0)
    rows = ""
    for number in range(32):
        x = rng.normal(0, 20, (len(CHANNELS), 2400)) * rng.uniform(0.9, 1.1, (len(CHANNELS), 1))
        label = "b" if number % 2 else "a"
        if label == "b":
            x[F3] *= 1.8
        directions = rng.normal(size=(len(CHANNELS), 2))
        directions[F3] = 0
        removed = np.linalg.qr(directions).Q
        for name, signals in {"whole": x, "cleaned": x - removed @ removed.T @ x}.items():
            edf(folders[name] / f"{number}.edf", dict(zip(CHANNELS, signals, strict=True)))
        rows += f"{number}.edf,s{number},{label}\n"
    for folder in folders.values():
        (folder / "labels.csv").write_text("path,subject,label\n" + rows)
    own = ["+experiment=own_data", "model=riemann", "dataset.positive=b", "cv.n_folds=4", "evaluation.n_resamples=50"]
    return {name: [*own, f"dataset.table={folder / 'labels.csv'}"] for name, folder in folders.items()}


def test_own_recordings_that_lack_rank_are_told_apart(cohorts):
    assert metric(eegbench.run(*cohorts["cleaned"]), "roc_auc") > 0.9


@pytest.mark.parametrize("mean", ["Euclidean", "Geometric"])
def test_table_s4_tells_covariances_apart_outside_the_tangent_space(cohorts, mean):
    rows = read_table("gemein/tableS4").rows
    overrides = rows[f"{mean} mean, CV, covariances"].overrides
    assert metric(eegbench.run(*cohorts["whole"], "own_data=false", *overrides), "balanced_accuracy") > 0.8


@pytest.mark.parametrize("mean", ["Euclidean", "Geometric"])
def test_table_s4s_final_rows_have_the_settings_of_its_cross_validation(mean):
    rows = read_table("gemein/tableS4").rows
    overrides = rows[f"{mean} mean, CV, covariances"].overrides
    assert set(overrides) < set(rows[f"{mean} mean, final, covariances"].overrides)


def test_alzheimers_is_told_from_controls(reference, tmp_path):
    lines = (reference / "dementia/labels.csv").read_text().splitlines()
    (tmp_path / "labels.csv").write_text("\n".join(line for line in lines if "frontotemporal" not in line))
    corpus = [f"dataset.table={tmp_path / 'labels.csv'}", f"dataset.root={reference / 'dementia'}"]
    run = eegbench.run("+experiment=own_data", "model=riemann", "dataset.positive=alzheimer", *corpus)
    assert metric(run, "roc_auc") > 0.75
