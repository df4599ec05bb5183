"""From a file to a clean array. Public: the recipe steps, and what a step of your own needs."""

from eegbench.signals.filters import BandPass, Butterworth, Decimate, Notch, Resample
from eegbench.signals.signal import Signal, Step
from eegbench.signals.spatial import Interpolate, RejectComponents
from eegbench.signals.steps import AverageReference, Clip, Crop, RejectFrames, RemoveOffset, Scale, Standardise

__all__ = [
    "AverageReference",
    "BandPass",
    "Butterworth",
    "Clip",
    "Crop",
    "Decimate",
    "Interpolate",
    "Notch",
    "RejectComponents",
    "RejectFrames",
    "RemoveOffset",
    "Resample",
    "Scale",
    "Signal",
    "Standardise",
    "Step",
]
