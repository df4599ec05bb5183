# @package _global_
# The META stack, which runs whichever of its members are missing.
defaults:
  - poziomska_tuab
  - override /model: meta
