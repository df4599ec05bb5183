# @package _global_
# Multi-BK-Net trained on TUAB and TUABEXB together, and tested on each.
defaults:
  - multibk_tuab
  - override /dataset: tuabcomb
