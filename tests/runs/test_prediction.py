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


@pytest.mark.usefixtures("without_umap")
@pytest.mark.parametrize("kind", LEARNERS)
def test_a_copied_run_reproduces_its_predictions_and_is_explained(cli, own, corpus, tmp_path, runs, kind):
    run = shutil.move(eegbench.run(*own, "trainer.max_epochs=2", *LEARNERS[kind]), tmp_path / "copy")
    shutil.rmtree(runs)
    for fold, expected in pd.read_csv(run / "predictions.csv").groupby("fold"):
        found = eegbench.predict(run, [corpus / name for name in expected.recording], fold=fold)
        np.testing.assert_allclose(found.score, expected.score, atol=1e-6)
        assert found.decision.tolist() == expected.decision.tolist()
        assert not found.warnings.str.contains("training data, so").any()
    printed = cli("predict", run, corpus / "S002.edf", "--html", tmp_path / "p.html", "--csv", tmp_path / "p.csv")
    assert "part of the training data" in printed
    assert "not a diagnosis" in printed
    (row,) = pd.read_csv(tmp_path / "p.csv").to_dict("records")
    assert list(row) == ["path", "score", "decision"]
    assert row["score"] == pytest.approx(
        np.mean([eegbench.predict(run, corpus / "S002.edf", fold=f).score for f in (0, 1)])
    )
    assert (tmp_path / "p.html").read_text().count("<img") == 4
    cli("explain", run)
    assert (run / "explain" / ("weights.csv" if kind == "ensemble" else "embedding.csv")).exists()


def test_detected_events_are_those_of_the_run(shared_cache):
    run = eegbench.run("+experiment=mrwavenet_siena", "debug=smoke", "evaluation.threshold=0")
    expected = pd.read_csv(run / "events/detected-1/sub-PN21/PN21-1_events.tsv", sep="\t")
    file = next(
        path for path in shared_cache.glob("simulated/siena-*/corpus/PN21/PN21-1.edf") if path.stat().st_size < 3e6
    )
    assert set(expected.eventType) == {"sz"}
    assert eegbench.predict(run, file, fold=0).events[0] == "; ".join(
        f"{o:g}-{o + d:g}" for o, d in zip(expected.onset, expected.duration, strict=True)
    )


def test_another_order_spelling_rate_unit_and_format_give_the_same_score(cli, tiny, corpus, tmp_path):
    run, raw = eegbench.run(*tiny), mne.io.read_raw(corpus / "S001.edf", preload=True)
    raw.resample(500, npad=0).rename_channels({"T3": "T7", "T6": "P8"}).reorder_channels(raw.ch_names[::-1])
    signals = {f"EEG {name.upper()}-REF": row * 1e3 for name, row in zip(raw.ch_names, raw.get_data(), strict=True)}
    edf(tmp_path / "new/a.edf", signals, 500, unit="mV", limit=1)
    raw.save(tmp_path / "new/b_raw.fif")
    np.testing.assert_allclose(
        eegbench.predict(run, tmp_path / "new").score,
        [eegbench.predict(run, corpus / "S001.edf").score[0]] * 2,
        atol=0.005,
    )
    edf(tmp_path / "new/c.edf", noise(STANDARD19, 20, scale=300)), edf(tmp_path / "new/d.edf", noise())
    printed = cli("predict", run, tmp_path / "new", "--csv", tmp_path / "p.csv", status=1)
    assert printed.count("unlike the training data") == 2
    assert "c.edf: It is unlike the training data: its amplitude" in printed
    assert "d.edf: lacks Cz" in printed
    assert len(pd.read_csv(tmp_path / "p.csv")) == 3
