# @package _global_
defaults: [parkinson]

windows: {length_s: 16}
model:
  _target_: eegbench.learners.Estimator
  features:
    compact: {_target_: eegbench.features.Compact}
  per_window: true
  standardise: true
  demographics: [] # age, sex
