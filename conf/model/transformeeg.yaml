# @package _global_
defaults: [base/parkinson]

model:
  _target_: eegbench.models.TransformEEG
  n_layers: 2
  dropout: 0.2
