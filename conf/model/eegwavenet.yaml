# @package _global_
# The paper's EEGWaveNet-3.
defaults: [base/seizures]

model:
  _target_: eegbench.models.EEGWaveNet
  input_scale: ${if_own_data:0.01,1.0e-6}
windows: {length_s: 10}
