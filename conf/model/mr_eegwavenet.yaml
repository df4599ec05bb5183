# @package _global_
# The paper's MR-EEGWaveNet-2.
defaults: [base/seizures]

model:
  _target_: eegbench.models.MREEGWaveNet
  resolutions_s: [10, 2]
  input_scale: ${if_own_data:0.01,1.0e-6} # the authors' models read volts
windows:
  length_s: ${model.resolutions_s[0]}
