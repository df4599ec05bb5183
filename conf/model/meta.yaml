# @package _global_
defaults: [stack]

inputs:
  catboost: [model=catboost]
  minet: [model=minet_pretrained]
  transnet: [model=transnet_pretrained]
