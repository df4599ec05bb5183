"""What ICLabel is shown, and what the step says about it."""

import warnings

import mne
import mne_icalabel.iclabel
import mne_icalabel.iclabel.network
import numpy as np
import pytest

from eegbench.construct import build
from eegbench.identity.parts import identity_of
from eegbench.signals import RejectComponents, Signal, Step, spatial
from eegbench.signals.positions import directions, mne_info
from tests.builders import step

CHANNELS = ("Fp1", "Fp2", "T7", "Cz", "T8", "Pz", "O1", "O2")
RATE_HZ = 250


def mixture(reference_uv=0.0):
    """Eight sources with focal maps, each also seen by the reference electrode with a weight of `reference_uv`."""
    rng = np.random.default_rng(0)
    places = directions(CHANNELS)
    maps = 20 * np.exp(3 * (places @ places.T - 1)) - reference_uv
    data = maps @ rng.laplace(size=(len(CHANNELS), 40 * RATE_HZ))
    return Signal(data.astype(np.float32), RATE_HZ, CHANNELS)


@pytest.fixture
def shown(monkeypatch):
    """The scalp images, spectra and autocorrelations of each call of ICLabel's network."""
    calls = []
    run = mne_icalabel.iclabel.network.run_iclabel

    def recorded(*features, **options):
        calls.append(features)
        return run(*features, **options)

    monkeypatch.setattr(mne_icalabel.iclabel, "run_iclabel", recorded)
    monkeypatch.setattr(mne_icalabel.iclabel.label_components, "run_iclabel", recorded)
    return calls


def test_the_scalp_images_do_not_depend_on_the_reference(shown):
    for reference_uv in (0, 12):
        RejectComponents()(mixture(reference_uv))
    one, other = (images.reshape(-1, len(CHANNELS)).T for images, _, _ in shown)
    # ICA leaves the order and the signs of its components open.
    errors = np.minimum(np.abs(one[:, None] - other).max(-1), np.abs(one[:, None] + other).max(-1))
    assert errors.min(1).max() < 0.02


def features_by_the_library(signal):
    """Scalp images, spectra and autocorrelations, from MNE-ICALabel's public function."""
    raw = mne.io.RawArray(signal.data.astype(float) * 1e-6, mne_info(CHANNELS, RATE_HZ))
    ica = mne.preprocessing.ICA(method="picard", fit_params={"ortho": False, "extended": False, "tol": 1e-4}, rng=0)
    return mne_icalabel.iclabel.get_iclabel_features(raw, ica.fit(raw))


@pytest.mark.filterwarnings("ignore:The provided")
def test_a_stored_run_is_cleaned_by_the_librarys_own_features(shown):
    signal = mixture(12)
    build(step("RejectComponents", _revision_=1), "ica", Step)(signal)
    for found, expected in zip(shown[0], features_by_the_library(signal), strict=True):
        np.testing.assert_array_equal(found, expected)


@pytest.mark.filterwarnings("ignore:The provided")
def test_the_correction_leaves_spectra_and_autocorrelations_as_the_library_has_them(shown):
    signal = mixture(12)
    RejectComponents()(signal)
    _, *found = shown[0]
    _, *expected = features_by_the_library(signal)
    np.testing.assert_array_equal(found, expected)


def test_the_corrected_step_has_revision_2_in_its_identity():
    assert identity_of(step("RejectComponents"))["_revision_"] == 2


def test_the_first_revision_keeps_the_identity_that_it_had():
    assert identity_of(step("RejectComponents", _revision_=1)) == step("RejectComponents")


def test_no_warning_is_silenced():
    RejectComponents()
    patterns = [pattern for action, pattern, *_ in warnings.filters if action == "ignore" and pattern]
    for message in ("The provided Raw instance does not seem to be referenced", "Picard did not converge"):
        assert not any(pattern.match(message) for pattern in patterns)


def test_the_step_says_once_what_iclabel_was_trained_on(capsys):
    spatial._warn_of_iclabels_training.cache_clear()
    RejectComponents()
    RejectComponents(seed=1)
    assert capsys.readouterr().err.count("extended Infomax of signals filtered to 1-100 Hz") == 1
