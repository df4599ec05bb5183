# @package _global_
about: {paper: Hassan et al. 2025, n_channels: 19, rate_hz: 500, own_data_rate_hz: 250}
trainer:
  max_epochs: 300
  batch_size: 32
  schedule: constant
  class_weights: [0.75, 1.5]
  weigh_missing_background: true # it changes nothing on the paper's long recordings
  keep: loss
  patience: 30
  warm_start_epochs: 30
  refresh_norm: true # in volts, a running mean trails its weights by far more than the signal
cv: {validation_share: 0.15}
