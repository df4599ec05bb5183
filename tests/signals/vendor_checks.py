"""A small recording for the tests of formats, and what a reader makes of a file."""

import numpy as np

from eegbench.signals.units import microvolts_per

LABELS = ["C3", "C4", "O1", "O2"]
RATE_HZ = 100
SAMPLES = np.random.default_rng(0).normal(0, 20, (len(LABELS), 6 * RATE_HZ)).round(1)
RECORDING = (SAMPLES, LABELS, RATE_HZ)
PARTS = [(0, SAMPLES[:, :200]), (12, SAMPLES[:, 200:])]
"""The same samples, with a pause of 10 s after the first 2 s."""
PAUSED_SPANS_S = ((0, 2), (12, 16))


def stretches_uv(file, signals=(0, 1, 2, 3)):
    """The samples of each span, in microvolts."""
    header = file.header
    factors = np.array([[microvolts_per(header.units[signal])] for signal in signals])
    lengths = [round((end_s - start_s) * header.rates_hz[0]) for start_s, end_s in header.spans_s]
    return [file.read(signals, span, 0, length) * factors for span, length in enumerate(lengths)]


def assert_samples(file, expected=SAMPLES):
    """To within half a step of the coarsest format."""
    np.testing.assert_allclose(np.hstack(stretches_uv(file, range(len(expected)))), expected, atol=0.051)


def notes_of(file):
    """The annotations, to the microsecond."""
    return [(round(onset_s, 6), round(duration_s, 6), text) for onset_s, duration_s, text in file.annotations()]


def cut(path, n_bytes):
    """Take bytes off the end of a file."""
    path.write_bytes(path.read_bytes()[:-n_bytes])


def edit(path, old, new):
    """Replace text that must be there."""
    assert old.encode() in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))
