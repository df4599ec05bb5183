# @package _global_
defaults: [base/parkinson]

model:
  _target_: eegbench.models.EEGNet
  dropout: 0.5
  n_outputs: 1
  plain_layers: true
  eps: 1.0e-12 # the authors have 0, which PyTorch refuses
