# @package _global_
# mrwavenet_siena with the sampling of the authors' trainer: no patient is held out for validation.
defaults:
  - mrwavenet_siena

trainer: {draw: pooled, validation_window_share: 0.3}
cv: {validation_share: 0.0}
