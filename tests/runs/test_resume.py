"""Each run is killed at an exact point, by a hook in its own process."""

import signal
import subprocess
import sys

import pytest

import eegbench

KILLER = """
import os, signal, sys
from eegbench.cli.main import main
from eegbench.learners.module import FoldModule

owner, name = (FoldModule, "on_train_batch_end") if sys.argv[1] == "batch" else (os, "replace")
original, calls = getattr(owner, name), []

def hook(*arguments):
    if owner is FoldModule or str(arguments[1]).endswith(sys.argv[1]):
        calls.append(1)
    if len(calls) == int(sys.argv[2]):
        os.kill(os.getpid(), signal.SIGKILL)
    return original(*arguments)

setattr(owner, name, hook)
main(sys.argv[3:])
"""


@pytest.mark.parametrize(
    ("moment", "count", "resumed"),
    [
        (".npy", 5, "Preparing"),
        ("batch", 8, "resuming after epoch 1"),
        ("checkpoint.pt", 6, "fold 1: resuming after epoch 2"),
        (".safetensors", 1, "after epoch 3"),
    ],
)
def test_a_killed_run_ends_with_the_predictions_of_an_unbroken_one(cli, tiny, tmp_path, runs, moment, count, resumed):
    settings = [*tiny, "augmentation=[masking,snr_noise]", "trainer.keep=loss", "cv.validation_share=0.25"]
    unbroken = eegbench.run(*settings, f"paths.runs={tmp_path / 'unbroken'}")
    settings.append(f"paths.cache={tmp_path / 'cold'}")
    assert subprocess.run([sys.executable, "-c", KILLER, moment, str(count), *settings]).returncode == -signal.SIGKILL
    assert resumed in cli(*settings)
    assert (runs / unbroken.name / "predictions.csv").read_bytes() == (unbroken / "predictions.csv").read_bytes()
    assert not list(tmp_path.rglob("*.partial"))
