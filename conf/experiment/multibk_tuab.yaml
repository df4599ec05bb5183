# @package _global_
# Multi-BK-Net on TUAB alone. It has no published counterpart: the paper always trains as multibk_tuabcomb.
# The paper's 87.75 % on TUAB's evaluation set comes from four times as many training recordings.
defaults:
  - override /dataset: tuab
  - override /preprocessing: multibk
  - override /cv: predefined
  - override /model: multibk
