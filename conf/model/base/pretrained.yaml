# @package _global_
inputs:
  encoder: [model=sinet]
