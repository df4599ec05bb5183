"""Explanations must find what the simulator planted."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import silhouette_score

import eegbench
from eegbench.explain.embedding import embed
from eegbench.simulation.formats import write_signal
from eegbench.simulation.synthesis import Person, Synthesis
from tests.builders import STANDARD19


def peaks(run, name, count=2):
    maps = pd.read_csv(run / "explain/scalp_maps.csv")
    return {
        band: set(part.nlargest(count, "value").channel) for band, part in maps[maps["map"] == name].groupby("band")
    }


@pytest.mark.usefixtures("without_umap")
def test_both_network_maps_peak_at_the_slowing(cli):
    run = eegbench.run(
        "+experiment=demo",
        "model=shallow",
        "windows.length_s=6",
        "cv.n_folds=2",
        "trainer.max_epochs=5",
        "trainer.min_batches=12",
        "trainer.batch_size=32",
        "trainer.lr=0.003",
    )
    cli("explain", run)
    maps = pd.read_csv(run / "explain/scalp_maps.csv")
    for name in ("amplitude gradient", "amplitude perturbation"):
        assert peaks(run, name)["delta"] == peaks(run, name)["theta"] == {"T3", "T4"}
        assert maps[maps["map"] == name].nlargest(1, "value").band.item() in ("delta", "theta")
    predictions = pd.read_csv(run / "predictions.csv")
    errors = pd.read_csv(run / "explain/errors.csv")
    assert set(errors.recording) == set(predictions.recording[predictions.label != predictions.decision])
    assert (errors.score - errors.label).abs().is_monotonic_decreasing
    assert "[umap]" in (run / "explain.html").read_text()


def test_both_embeddings_keep_clusters_apart():
    labels = np.arange(60) % 2
    features = np.random.default_rng(0).normal(size=(60, 20)) + 5 * labels[:, None]
    found = dict(tuple(embed(features, pd.DataFrame({"label": labels}), []).groupby("method")))
    assert set(found) == {"UMAP", "t-SNE"}
    assert all(silhouette_score(part[["x", "y"]], part.label) > 0.5 for part in found.values())


@pytest.mark.usefixtures("without_umap")
@pytest.mark.parametrize(
    ("settings", "name", "band"),
    [
        (["model=riemann"], "tangent space", "all"),
        (["model=spectral_forest", "model.estimator.n_estimators=100"], "feature importance", "delta"),
    ],
)
def test_feature_maps_peak_at_the_slowing(cli, settings, name, band):
    cli("explain", run := eegbench.run("+experiment=demo", "cv.n_folds=2", *settings))
    assert peaks(run, name, 1)[band] <= {"T3", "T4"}


@pytest.mark.usefixtures("without_umap")
def test_attention_lands_on_the_few_abnormal_frames(cli, tmp_path):
    rng, planted, channels = np.random.default_rng(0), set(), STANDARD19[7:12]
    for number in range(48):
        synthesis = Synthesis(Person((number,)), channels, 100, 120, 0)
        onsets = 6 * rng.choice(20, 2, replace=False) if number % 2 else []
        synthesis.pathology(3, [(onset, onset + 6) for onset in onsets])
        planted |= {(f"{number}.edf", onset) for onset in onsets}
        write_signal(tmp_path / f"{number}.edf", synthesis.data, channels, 100)
    pd.DataFrame({"path": [f"{n}.edf" for n in range(48)], "subject": range(48), "label": np.arange(48) % 2}).to_csv(
        tmp_path / "t.csv"
    )
    training = [
        "model=minet",
        "trainer.optimizer=adamw",
        "trainer.lr=0.003",
        "trainer.max_epochs=25",
        "trainer.keep=last",
        "cv.validation_share=0",
    ]
    run = eegbench.run(
        "+experiment=own_data", f"dataset.table={tmp_path / 't.csv'}", "cv=predefined", "cv.test_share=0.25", *training
    )
    cli("explain", run)
    weights = pd.read_csv(run / "explain/attention.csv")
    on_planted = weights[[pair in planted for pair in zip(weights.recording, weights.onset_s, strict=True)]]
    assert len(on_planted) == 12
    assert on_planted.groupby("recording").weight.sum().mean() > 0.5  # even attention would give 0.1
