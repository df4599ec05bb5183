"""Makers' formats, from the listing of their folder through to the prepared windows."""

import tempfile
from pathlib import Path

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.readers import recordings_among
from tests.fuzz.mutations import mutate_bytes, mutate_text
from tests.signals import writers, writers_binary
from tests.signals.cohorts import AVERAGE, screened

LABELS, RATE_HZ = ["F3", "F4", "C3", "C4"], 100
MICROVOLTS = np.random.default_rng(0).normal(0, 20, (len(LABELS), 6 * RATE_HZ)).round(1)
PARTS = [(0, MICROVOLTS[:, : 3 * RATE_HZ]), (10, MICROVOLTS[:, 3 * RATE_HZ :])]
_TEXT_SUFFIXES = (".vhdr", ".vmrk", ".lay", ".head", ".dpa", ".21e", ".tsv")


def _paused(file_format):
    return lambda folder: writers.write_paused(file_format, folder, MICROVOLTS, LABELS, RATE_HZ, (3, 7), "C3", (11, 1))


def _plain(write, name, samples=MICROVOLTS):
    return lambda folder: write(folder / name, samples, LABELS, RATE_HZ)


WRITERS = [
    *map(_paused, ["EDF+D", "BrainVision", "FIF", "Persyst", "EEGLAB"]),
    _plain(writers_binary.neuroscan, "a.cnt"),
    _plain(writers_binary.nicolet, "a.data"),
    _plain(writers_binary.curry, "a.cdt"),
    _plain(writers_binary.bci2000, "a.dat"),
    _plain(writers_binary.gdf, "a.gdf"),
    _plain(writers_binary.nihon_kohden, "a.EEG", PARTS),
]


def make_recording(folder, rng):
    rng.choice(WRITERS)(folder)
    victim = rng.choice(sorted(folder.iterdir()))
    mutate = mutate_text if victim.suffix.lower() in _TEXT_SUFFIXES else mutate_bytes
    victim.write_bytes(mutate(victim.read_bytes(), rng))
    return {}


def read_recording(folder, options):
    paths, _ = recordings_among(sorted(folder.iterdir()))
    with tempfile.TemporaryDirectory() as cache:
        found = screened(paths, Path(cache), steps=AVERAGE, length_s=1, bad_channels="detect", bad_stretches="detect")
        if not len(found.cohort):
            raise EegbenchError("No recording can be used.")
        assert all(np.isfinite(np.load(signal.path)).all() for signal in found.cohort.signals)
