# @package _global_
# Multi-BK-Net on a small simulated corpus.
defaults:
  - own_data
  - override /dataset: simulated

trainer: {max_epochs: 10}
