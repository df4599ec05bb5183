"""Small synthetic corpora, written in the real corpora's layouts."""

from eegbench.simulation.layouts import simulated

__all__ = ["simulated"]
