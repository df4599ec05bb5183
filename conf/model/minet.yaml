# @package _global_
defaults: [base/poziomska]

model:
  _target_: eegbench.models.MINet
  n_blocks: 0
  tanh: true
  scaled: true
