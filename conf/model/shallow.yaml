# @package _global_
defaults: [base/multibk]

model:
  _target_: eegbench.models.ShallowNet
  n_filters: 40
  dropout: 0.5
trainer: {lr: 0.000625}
