# @package _global_
defaults: [base/multibk]

model:
  _target_: eegbench.models.EEGNet
  dropout: 0.25
