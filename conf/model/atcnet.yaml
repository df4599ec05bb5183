# @package _global_
defaults: [base/parkinson]

model:
  _target_: eegbench.models.ATCNet
