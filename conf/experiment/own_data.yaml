# @package _global_
# Your recordings, from a table, in five folds of subjects.
defaults:
  - override /dataset: table
  - override /preprocessing: own_data
  - override /cv: subject_kfold
  - override /model: multibk

own_data: true

# The papers' batch sizes leave a small cohort too few steps.
trainer: {batch_size: 8, lr: 3.0e-4, max_epochs: 20, warm_start_epochs: 0}
