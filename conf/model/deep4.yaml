# @package _global_
defaults: [base/multibk]

model:
  _target_: eegbench.models.Deep4
  n_filters: 25
  stride: conv
  dropout: 0.5
trainer: {lr: 0.01, weight_decay: 0.0005}
