"""Applying a finished run to recordings."""

import shutil

import mne
import numpy as np
import pandas as pd
import pytest

import eegbench
from tests.builders import STANDARD19, edf, noise

LEARNERS = {
    "trial-wise": ["model=shallow", "windows.length_s=10", "evaluation=transformeeg", "cv.validation_share=0.3"],
    "cropped": ["model=eegnet_cropped", "windows.length_s=20"],
    "bags": ["model=minet_pretrained"],
    "tangent space": ["model=riemann"],
    "window features": ["model=window_logistic"],
    "boosting": ["model=catboost", "model.n_members=2", "model.catboost.iterations=5"],
    "automl": ["model=automl", "model.max_trials=3", "preprocessing.channels=[T3,T4,O1]"],
    "ensemble": ["model=greedy", "+inputs.a=[model=riemann]", "+inputs.b=[model=sinet,preprocessing.channels=[T3,Cz]]"],
}


@pytest.fixture(scope="module", params=LEARNERS)
def kind(request):
    return request.param


@pytest.fixture(scope="module")
def moved_run(kind, own, tmp_path_factory):
    """A run that has left its folder. The runs that it was built on are gone."""
    folder = tmp_path_factory.mktemp("moved")
    run = eegbench.run(*own, "trainer.max_epochs=2", *LEARNERS[kind], f"paths.runs={folder / 'runs'}")
    moved = shutil.move(run, folder / "copy")
    shutil.rmtree(folder / "runs")
    return moved


def test_a_moved_run_reproduces_its_predictions(moved_run, corpus):
    for fold, expected in pd.read_csv(moved_run / "predictions.csv").groupby("fold"):
        found = eegbench.predict(moved_run, [corpus / name for name in expected.recording], fold=fold)
        np.testing.assert_allclose(found.score, expected.score, atol=1e-6)
        assert found.decision.tolist() == expected.decision.tolist()
        assert not found.warnings.str.contains("training data, so").any()


def test_predict_reports_the_mean_of_the_folds_with_its_cautions(cli, moved_run, corpus, tmp_path):
    recording = corpus / "S002.edf"
    printed = cli("predict", moved_run, recording, "--html", tmp_path / "p.html", "--csv", tmp_path / "p.csv")
    assert "part of the training data" in printed
    assert "not a diagnosis" in printed
    (row,) = pd.read_csv(tmp_path / "p.csv").to_dict("records")
    assert list(row) == ["path", "score", "decision"]
    by_fold = [eegbench.predict(moved_run, recording, fold=fold).score for fold in (0, 1)]
    assert row["score"] == pytest.approx(np.mean(by_fold))
    assert (tmp_path / "p.html").read_text().count("<img") == 4


@pytest.mark.usefixtures("without_umap")
def test_a_moved_run_is_explained(cli, moved_run, kind):
    cli("explain", moved_run)
    table = "weights.csv" if kind == "ensemble" else "embedding.csv"
    assert (moved_run / "explain" / table).exists()


def test_detected_events_are_those_of_the_run(shared_cache):
    run = eegbench.run("+experiment=mrwavenet_siena", "debug=smoke", "evaluation.threshold=0")
    detected = pd.read_csv(run / "events/detected-1/sub-PN21/PN21-1_events.tsv", sep="\t")
    assert set(detected.eventType) == {"sz"}
    expected = "; ".join(f"{event.onset:g}-{event.onset + event.duration:g}" for event in detected.itertuples())
    # Other tests leave longer simulations of Siena in the cache.
    most_smoke_bytes = 3e6
    candidates = shared_cache.glob("simulated/siena-*/corpus/PN21/PN21-1.edf")
    recording = next(path for path in candidates if path.stat().st_size < most_smoke_bytes)
    assert eegbench.predict(run, recording, fold=0).events[0] == expected


@pytest.fixture(scope="module")
def network_run(tiny, tmp_path_factory):
    return eegbench.run(*tiny, f"paths.runs={tmp_path_factory.mktemp('runs')}")


@pytest.fixture
def converted(corpus, tmp_path):
    """A folder with S001 at 500 Hz, its channels renamed and reversed: as EDF in millivolts, and as FIF."""
    folder = tmp_path / "new"
    raw = mne.io.read_raw(corpus / "S001.edf", preload=True)
    raw.resample(500, npad=0)
    raw.rename_channels({"T3": "T7", "T6": "P8"})
    raw.reorder_channels(raw.ch_names[::-1])
    labels = [f"EEG {name.upper()}-REF" for name in raw.ch_names]
    millivolts = raw.get_data() * 1e3
    edf(folder / "a.edf", dict(zip(labels, millivolts, strict=True)), rate=500, unit="mV", limit=1)
    raw.save(folder / "b_raw.fif")
    return folder


def test_another_order_spelling_rate_unit_and_format_give_the_same_score(network_run, corpus, converted):
    original = eegbench.predict(network_run, corpus / "S001.edf").score[0]
    np.testing.assert_allclose(eegbench.predict(network_run, converted).score, [original, original], atol=0.005)


def test_an_odd_file_is_scored_with_a_warning_and_an_unusable_one_is_named(cli, network_run, converted, tmp_path):
    edf(converted / "c.edf", noise(STANDARD19, seconds=20, scale=300))
    edf(converted / "d.edf", noise(["C3", "C4"]))
    printed = cli("predict", network_run, converted, "--csv", tmp_path / "p.csv", status=1)
    assert printed.count("unlike the training data") == 2
    assert "c.edf: It is unlike the training data: its amplitude" in printed
    assert "d.edf: lacks Cz" in printed
    assert len(pd.read_csv(tmp_path / "p.csv")) == 3
