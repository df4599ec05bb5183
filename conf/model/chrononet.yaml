# @package _global_
defaults: [base/multibk]

model:
  _target_: eegbench.models.ChronoNet
