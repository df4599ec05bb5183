# @package _global_
# TransformEEG that also reads the window's power spectrum, from the paper's supplement A.6.1.
defaults: [base/parkinson]

model:
  _target_: eegbench.models.SpectralTransformEEG
  fusion: late # or mid, or decoder
  n_layers: 2
  dropout: 0.2
  augment: false # true augments window and spectrum apart, as the authors do; use it with augmentation=none
