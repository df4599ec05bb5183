"""Handcrafted features, for any channel set."""

from eegbench.features.covariance import Covariance
from eegbench.features.sets import BandPower, Coherence, Compact, Gemein

__all__ = ["BandPower", "Coherence", "Compact", "Covariance", "Gemein"]
