# @package _global_
about: {paper: Del Pup et al. 2025, n_channels: 32, rate_hz: 125}
windows: {length_s: "${if_own_data:5,16}", overlap: 0.25, remainder: round}
trainer:
  max_epochs: 300
  lr: 2.5e-4
  beta1: 0.75
  schedule: exponential
  keep: loss
  patience: 20
  min_delta: 1.0e-4
  window_pooling: probability
cv: {validation_share: 0.2}
