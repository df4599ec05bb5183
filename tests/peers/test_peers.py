"""Agreement with braindecode and szcore-evaluation, which `make test-peers` installs."""

import json

import pandas as pd
import pytest
import torch

import eegbench
from eegbench.config.compose import compose
from eegbench.learners.network import build_network
from eegbench.sampling.cohort import Shape
from tests.builders import STANDARD19, metric
from tests.peers.twins import twin

pytestmark = pytest.mark.peers


@pytest.mark.parametrize("name", ["deep4", "shallow", "shallow_cropped", "eegnet", "eegnet_cropped", "tcn"])
def test_the_network_agrees_with_braindecodes(name):
    overrides = [f"model={name}"]
    if name == "deep4":
        overrides.append("model.stride=pool")  # where braindecode has its strides
    ours, _ = build_network(compose(overrides)["model"], Shape(STANDARD19, 3000, 100))
    x = 20 * torch.randn(3, 19, 3000)
    ours.train()(x)  # so that batch norm's statistics are not its defaults
    theirs = twin(name, ours, 19, 3000).double().eval()
    found = ours.double().eval()(x.double())
    if name == "tcn":
        found = found.mean(2)  # braindecode's averages its outputs over time
    torch.testing.assert_close(found, theirs(x.double()), atol=1e-6, rtol=1e-6)


def test_event_scores_equal_szcore_evaluations(tmp_path):
    from szcore_evaluation.evaluate import evaluate_dataset

    corpus = ["dataset=simulated", "dataset.layout=siena", "dataset.n_subjects=4", "dataset.duration_s=900"]
    weak = [
        "model=window_logistic",
        "preprocessing=own_data",
        "preprocessing.channels=[T3,Cz]",
        "evaluation.threshold=0.02",
    ]
    run = eegbench.run("+experiment=mrwavenet_siena", *corpus, *weak, "cv.repeats=1")
    evaluate_dataset(run / "events/reference", run / "events/detected-1", tmp_path / "scores.json")
    theirs = json.loads((tmp_path / "scores.json").read_text())["event_results"]
    our_names = {"sensitivity": "sensitivity", "precision": "precision", "f1": "f1", "fpRate": "false_alarms_per_day"}
    for their_name, our_name in our_names.items():
        assert metric(run, our_name, "event") == pytest.approx(theirs[their_name])
    assert 0 < theirs["precision"] < 1


def test_a_pretrained_braindecode_model_runs_and_predicts_without_its_original_folder(own, corpus, tmp_path):
    from braindecode.models import EEGNet
    from safetensors.torch import load_file

    pretrained = EEGNet(n_chans=19, n_outputs=4, n_times=1000)
    pretrained.save_pretrained(tmp_path / "pretrained")
    chosen = ["model=braindecode", "model.name=EEGNet", f"model.pretrained={tmp_path / 'pretrained'}"]
    run = eegbench.run(*own, *chosen, "trainer.max_epochs=1", "trainer.lr=1e-12")
    trained = load_file(run / "folds/0/model/weights.safetensors")
    torch.testing.assert_close(trained["network.conv_temporal.weight"], pretrained.conv_temporal.weight)
    (tmp_path / "pretrained").rename(tmp_path / "gone")
    first = pd.read_csv(run / "predictions.csv").iloc[0]
    assert eegbench.predict(run, corpus / first.recording, fold=0).score[0] == pytest.approx(first.score, abs=1e-6)


def test_an_unknown_architecture_lists_the_known(cli, own):
    assert "Did you mean 'EEGConformer'" in cli(*own, "model=braindecode", "model.name=EEGConformr", status=1)
