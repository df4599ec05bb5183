"""Handcrafted features, for any channel set."""

from eegbench.features.covariance import Covariance
from eegbench.features.ictal import IctalActivity
from eegbench.features.resting import BandCoherence, BandCovariance, Spectrum
from eegbench.features.sets import BandPower, Coherence, Compact, Gemein

__all__ = [
    "BandCoherence",
    "BandCovariance",
    "BandPower",
    "Coherence",
    "Compact",
    "Covariance",
    "Gemein",
    "IctalActivity",
    "Spectrum",
]
