"""Faults that lay in the shipped configs, by which a stored run is recognised.

A corrected config has other values, and so makes another run by itself. This list serves the notice on older runs.
A condition is given the stored settings, with the chosen options under `choices`.
"""

from eegbench.revisions import Correction

CONFIG_CORRECTIONS: tuple[Correction, ...] = ()
