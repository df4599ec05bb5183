# @package _global_
defaults: [base/parkinson]

model:
  _target_: eegbench.models.ShallowNet
  dropout: 0.2
  n_outputs: 1
  plain_layers: true
