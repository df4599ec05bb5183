# @package _global_
defaults: [base/parkinson]

model:
  _target_: eegbench.models.XEEGNet
  dropout: 0.2
