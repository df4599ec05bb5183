"""Explanations must find what the simulator planted."""

import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import silhouette_score

import eegbench
from eegbench.explain.embedding import embed
from eegbench.simulation.formats import write_signal
from eegbench.simulation.synthesis import Person, Synthesis
from tests.builders import output_of

SLOWED_CHANNELS = {"T3", "T4"}


def scalp_map(run, name):
    maps = pd.read_csv(run / "explain/scalp_maps.csv")
    return maps[maps["map"] == name]


def peak_channels(values, band, count):
    return set(values[values.band == band].nlargest(count, "value").channel)


@pytest.fixture(scope="module")
def explained_network(tmp_path_factory):
    """A network's run on the demo's corpus, explained without UMAP."""
    run = eegbench.run(
        "+experiment=demo",
        "model=shallow",
        "windows.length_s=6",
        "cv.n_folds=2",
        "trainer.max_epochs=5",
        "trainer.min_batches=12",
        "trainer.batch_size=32",
        "trainer.lr=0.003",
        f"paths.runs={tmp_path_factory.mktemp('runs')}",
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "umap", None)
        output_of("explain", run)
    return run


@pytest.mark.parametrize("name", ["amplitude gradient", "amplitude perturbation"])
def test_both_network_maps_peak_at_the_slowing(explained_network, name):
    values = scalp_map(explained_network, name)
    assert peak_channels(values, "delta", count=2) == SLOWED_CHANNELS
    assert peak_channels(values, "theta", count=2) == SLOWED_CHANNELS
    assert values.nlargest(1, "value").band.item() in ("delta", "theta")


def test_every_error_is_listed_and_the_worst_comes_first(explained_network):
    predictions = pd.read_csv(explained_network / "predictions.csv")
    errors = pd.read_csv(explained_network / "explain/errors.csv")
    assert set(errors.recording) == set(predictions.recording[predictions.label != predictions.decision])
    assert (errors.score - errors.label).abs().is_monotonic_decreasing


def test_without_umap_the_page_names_its_extra(explained_network):
    assert "[umap]" in (explained_network / "explain.html").read_text()


def test_both_embeddings_keep_clusters_apart():
    labels = np.arange(60) % 2
    features = np.random.default_rng(0).normal(size=(60, 20)) + 5 * labels[:, None]
    points = embed(features, pd.DataFrame({"label": labels}), [])
    assert set(points.method) == {"UMAP", "t-SNE"}
    for method, part in points.groupby("method"):
        assert silhouette_score(part[["x", "y"]], part.label) > 0.5, method


@pytest.mark.usefixtures("without_umap")
@pytest.mark.parametrize(
    ("settings", "name", "band"),
    [
        (["model=riemann"], "tangent space", "all"),
        (["model=spectral_forest", "model.estimator.n_estimators=100"], "feature importance", "delta"),
    ],
)
def test_feature_maps_peak_at_the_slowing(cli, settings, name, band):
    run = eegbench.run("+experiment=demo", "cv.n_folds=2", *settings)
    cli("explain", run)
    (peak,) = peak_channels(scalp_map(run, name), band, count=1)
    assert peak in SLOWED_CHANNELS


def write_corpus_of_brief_slowing(table_path):
    """Write 48 recordings of 20 frames, of which a patient has two abnormal. Return those, as (file, onset)."""
    rng = np.random.default_rng(0)
    channels = ["T3", "C3", "Cz", "C4", "T4"]
    n_frames = 20
    frame_s = 6
    rows = []
    planted = set()
    for number in range(48):
        name = f"{number}.edf"
        is_patient = number % 2 == 1
        onsets_s = frame_s * rng.choice(n_frames, 2, replace=False) if is_patient else []
        synthesis = Synthesis(Person((number,)), channels, rate_hz=100, duration_s=n_frames * frame_s, take=0)
        synthesis.pathology(severity=3, during=[(onset, onset + frame_s) for onset in onsets_s])
        write_signal(table_path.parent / name, synthesis.data, channels, 100)
        rows.append({"path": name, "subject": number, "label": int(is_patient)})
        planted |= {(name, onset) for onset in onsets_s}
    pd.DataFrame(rows).to_csv(table_path)
    return planted


@pytest.mark.usefixtures("without_umap")
def test_attention_lands_on_the_few_abnormal_frames(cli, tmp_path):
    planted = write_corpus_of_brief_slowing(tmp_path / "t.csv")
    run = eegbench.run(
        "+experiment=own_data",
        f"dataset.table={tmp_path / 't.csv'}",
        "cv=predefined",
        "cv.test_share=0.25",
        "cv.validation_share=0",
        "model=minet",
        "trainer.optimizer=adamw",
        "trainer.lr=0.003",
        "trainer.max_epochs=25",
        "trainer.keep=last",
    )
    cli("explain", run)
    weights = pd.read_csv(run / "explain/attention.csv").set_index(["recording", "onset_s"]).weight
    on_planted = weights[weights.index.isin(planted)]
    assert len(on_planted) == 12
    assert on_planted.groupby("recording").sum().mean() > 0.5  # even attention would give 0.1
