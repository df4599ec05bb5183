"""Multi-BK-Net's fourth block, against the authors' layers, and runs stored before its width was corrected."""

import inspect

import pandas as pd
import pytest
import safetensors.torch

import eegbench
from eegbench.identity.parts import revision_of
from eegbench.models import MultiBKNet
from tests.models.networks import n_parameters

N_FILTERS = 5
NARROW_FOURTH_BLOCK = [
    "model=multibk",
    "model.fourth_block_broader=false",
    f"model.n_filters={N_FILTERS}",
    "model.block_kernel=3",
    "windows.length_s=20",
    "trainer.max_epochs=1",
]


def defaults_at_revision(revision):
    parameters = inspect.signature(MultiBKNet).parameters.values()
    defaults = {each.name: each.default for each in parameters if each.default is not each.empty}
    return tuple((defaults | {"revision": revision}).values())


def stored_width(run):
    weights = safetensors.torch.load_file(run / "folds/0/model/weights.safetensors")
    return weights["classifier.weight"].shape[1]


@pytest.fixture
def run_before_the_correction(own, monkeypatch):
    with monkeypatch.context() as release:
        release.setattr(MultiBKNet, "_corrections", ())
        release.setattr(MultiBKNet.__init__, "__defaults__", defaults_at_revision(1))
        return eegbench.run(*own, *NARROW_FOURTH_BLOCK)


def test_a_fourth_block_that_is_not_broader_has_the_second_blocks_width():
    def from_fourth_block_on(width):
        convolution = 140 * width * 20
        norm = 2 * width
        classifier = width * 3 * 2 + 2
        return convolution + norm + classifier

    derived = 1_038_683 - from_fourth_block_on(280) + from_fourth_block_on(70)  # from the paper's Table 17
    assert n_parameters(MultiBKNet(21, 6000, fourth_block_broader=False)) == derived == 449_003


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


def test_the_same_command_trains_anew_with_the_corrected_width(run_before_the_correction, own):
    new_run = eegbench.run(*own, *NARROW_FOURTH_BLOCK)
    assert (stored_width(run_before_the_correction), stored_width(new_run)) == (4 * N_FILTERS, 2 * N_FILTERS)


def test_a_stored_model_of_the_old_width_predicts_as_it_did_with_a_notice(
    run_before_the_correction, cli, corpus, tmp_path
):
    tested = pd.read_csv(run_before_the_correction / "predictions.csv").query("fold == 0").iloc[0]
    again = tmp_path / "again.csv"
    printed = cli("predict", run_before_the_correction, corpus / tested.recording, "--fold", 0, "--csv", again)
    assert pd.read_csv(again).score.item() == pytest.approx(tested.score, abs=1e-5)
    assert "since been corrected: a fourth block that is not broader" in printed
