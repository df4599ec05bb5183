# @package _global_
# Your recordings, from a table, in five folds of subjects.
defaults:
  - override /dataset: table
  - override /preprocessing: own_data
  - override /cv: subject_kfold
  - override /model: multibk_20s

own_data: true

# The papers' schedules are for thousands of recordings, and would leave a small cohort too few steps.
trainer:
  max_epochs: 12
  min_batches: 40
  batch_size: 16
  draw: shifted
  lr: 1.0e-3
  schedule: cosine_steps
  class_weights: balanced
  keep: last
  patience: null
  warm_start_epochs: 0
  bag_size: 8
  refresh_norm: true
