# @package _global_
about: {paper: Poziomska et al. 2024, n_channels: 19, rate_hz: 100}
windows: {length_s: 6}
trainer: {optimizer: radam, schedule: constant, max_epochs: 150, keep: roc_auc, window_pooling: geometric}
cv: {validation_share: 0.2}
