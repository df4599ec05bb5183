"""`make bench`. Each comparison runs both sides alternately, on the same input, threads and device."""

import logging
import os
import sys
import tempfile
import warnings
from pathlib import Path

os.environ |= {"MNE_LOGGING_LEVEL": "error", "PYTHONWARNINGS": "ignore"}

import torch

from eegbench.learners.devices import keep_freed_memory
from tests.benchmarks import copies, networks, scale, signals
from tests.benchmarks.timing import DEVICE

PARTS = {
    "steps": networks.steps,
    "recipe": signals.recipe,
    "loading": signals.loading,
    "pipeline": signals.pipeline,
    "features": signals.features,
    "overhead": networks.overhead,
    "scaling": scale.scaling,
    "indexing": scale.indexing,
    "copies": copies.cost,
    "exports": copies.trial,
    "long": scale.long_recording,
    "startup": scale.startup,
}

if __name__ == "__main__":
    keep_freed_memory()  # as in a real run, and for both sides alike
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"Unknown {', '.join(unknown)}. Choose from: {' '.join(PARTS)}")
    print(f"torch {torch.__version__} on {DEVICE}, {torch.get_num_threads()} threads")
    for name in sys.argv[1:] or PARTS:
        print(f"\n{name}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            PARTS[name](Path(folder))
