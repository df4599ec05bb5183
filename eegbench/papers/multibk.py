"""The sections that the files in experiments/multibk add to their pages."""

from eegbench.papers.multibk_interpretation import amplitude_gradients, feature_maps
from eegbench.papers.multibk_scores import score_figures, score_table

__all__ = ["amplitude_gradients", "feature_maps", "score_figures", "score_table"]
