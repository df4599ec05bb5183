"""Multi-BK-Net's fourth block, against the authors' layers."""

import inspect

import pandas as pd
import pytest
import safetensors.torch

import eegbench
from eegbench.identity.parts import revision_of
from eegbench.models import MultiBKNet


def count(network):
    return sum(weights.numel() for weights in network.parameters())


def defaults_at_revision(revision):
    parameters = inspect.signature(MultiBKNet).parameters.values()
    defaults = {each.name: each.default for each in parameters if each.default is not each.empty}
    return tuple((defaults | {"revision": revision}).values())


def test_a_fourth_block_that_is_not_broader_has_the_second_blocks_width():
    def from_fourth_block_on(width):
        convolution, norm, classifier = 140 * width * 20, 2 * width, width * 3 * 2 + 2
        return convolution + norm + classifier

    derived = 1_038_683 - from_fourth_block_on(280) + from_fourth_block_on(70)  # from the paper's Table 17
    assert count(MultiBKNet(21, 6000, fourth_block_broader=False)) == derived == 449_003


@pytest.mark.parametrize(
    ("settings", "revision"),
    [
        ({}, 1),
        ({"fourth_block": False}, 1),
        ({"fourth_block": False, "fourth_block_broader": False}, 1),
        ({"fourth_block_broader": False}, 2),
    ],
)
def test_only_the_narrow_fourth_block_has_a_new_identity(settings, revision):
    assert revision_of(MultiBKNet, settings) == revision


def test_a_stored_model_of_the_old_width_predicts_what_it_predicted(cli, own, corpus, tmp_path, monkeypatch):
    narrow = ["model=multibk", "model.n_filters=5", "model.block_kernel=3", "model.fourth_block_broader=false"]
    command = [*own, *narrow, "windows.length_s=20", "trainer.max_epochs=1"]
    with monkeypatch.context() as release:  # as it was before the correction
        release.setattr(MultiBKNet, "_corrections", ())
        release.setattr(MultiBKNet.__init__, "__defaults__", defaults_at_revision(1))
        old = eegbench.run(*command)
    new = eegbench.run(*command)
    widths = [
        safetensors.torch.load_file(run / "folds/0/model/weights.safetensors")["classifier.weight"].shape[1]
        for run in (old, new)
    ]
    assert widths == [4 * 5, 2 * 5]
    tested = pd.read_csv(old / "predictions.csv").query("fold == 0").iloc[0]
    printed = cli("predict", old, corpus / tested.recording, "--fold", 0, "--csv", tmp_path / "again.csv")
    assert pd.read_csv(tmp_path / "again.csv").score.item() == pytest.approx(tested.score, abs=1e-5)
    assert "since been corrected: a fourth block that is not broader" in printed
