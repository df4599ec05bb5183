"""Each run is killed at an exact point, by a hook in its own process."""

import signal
import subprocess
import sys

import pytest

import eegbench

# Runs a command, and kills it at the end of the nth batch, or just before the nth file with some ending is in place.
KILLER = """
import os, signal, sys
from eegbench.cli.main import main
from eegbench.learners.module import FoldModule

moment, count, *arguments = sys.argv[1:]
remaining = int(count)
end_batch = FoldModule.on_train_batch_end
replace = os.replace

def count_down():
    global remaining
    remaining -= 1
    if remaining == 0:
        os.kill(os.getpid(), signal.SIGKILL)

def counted_end_batch(*given):
    count_down()
    return end_batch(*given)

def counted_replace(partial, destination):
    if str(destination).endswith(moment):
        count_down()
    return replace(partial, destination)

if moment == "batch":
    FoldModule.on_train_batch_end = counted_end_batch
else:
    os.replace = counted_replace
main(arguments)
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
    killed = subprocess.run([sys.executable, "-c", KILLER, moment, str(count), *settings])
    assert killed.returncode == -signal.SIGKILL
    assert resumed in cli(*settings)
    assert (runs / unbroken.name / "predictions.csv").read_bytes() == (unbroken / "predictions.csv").read_bytes()
    assert not list(tmp_path.rglob("*.partial"))
