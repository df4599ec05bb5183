# @package _global_
defaults: [base/parkinson]

model:
  _target_: eegbench.models.TransformEEG
  n_layers: 2
  dropout: 0.2
  # The variants of the paper's supplement A.4:
  n_heads: 1
  positional_encoding: false
  class_token: false
