# @package _global_
# Multi-BK-Net on a small simulated corpus.
defaults:
  - own_data
  - override /dataset: simulated
  - override /model: multibk_20s

trainer: {max_epochs: 10, min_batches: 24}
