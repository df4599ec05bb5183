"""From a file to a clean array. Public: the recipe steps, and what a step of your own needs."""

from eegbench.signals.filters import BandPass, Butterworth, Decimate, Notch, Resample
from eegbench.signals.signal import Signal, Step
from eegbench.signals.sinc import SincResample
from eegbench.signals.spatial import Interpolate, RejectComponents
from eegbench.signals.steps import (
    AverageReference,
    Clip,
    ClipOutliers,
    Crop,
    RejectFrames,
    RemoveOffset,
    Scale,
    Standardise,
)

__all__ = [
    "AverageReference",
    "BandPass",
    "Butterworth",
    "Clip",
    "ClipOutliers",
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
    "SincResample",
    "Standardise",
    "Step",
]
