# @package _global_
# Multi-BK-Net on TUAB's own training and evaluation sets.
defaults:
  - override /dataset: tuab
  - override /preprocessing: multibk
  - override /cv: predefined
  - override /model: multibk
