# @package _global_
# A random forest on 8,631 features, in the folds of gemein_cropped.
defaults:
  - gemein_cropped
  - override /model: random_forest
