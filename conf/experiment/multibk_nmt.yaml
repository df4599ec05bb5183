# @package _global_
# The model of multibk_tuabcomb, tested at another hospital as well.
defaults:
  - multibk_tuab
  - override /dataset: tuabcomb_nmt
