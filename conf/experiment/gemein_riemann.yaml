# @package _global_
# An SVM on tangent vectors of covariances, in the folds of gemein_cropped.
defaults:
  - gemein_cropped
  - override /model: riemann
