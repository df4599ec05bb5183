# @package _global_
about: {paper: Gemein et al. 2020}
windows: {length_s: 6}
model:
  features:
    gemein: {_target_: eegbench.features.Gemein, limit_uv: 800}
  per_window: false # true classifies each window, in place of the median over windows
  demographics: [] # age, sex
