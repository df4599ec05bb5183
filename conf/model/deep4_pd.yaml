# @package _global_
# The paper's DeepConvNet.
defaults: [base/parkinson]

model:
  _target_: eegbench.models.Deep4
  stride: pool
  dropout: 0.5
  n_outputs: 1
  plain_layers: true
