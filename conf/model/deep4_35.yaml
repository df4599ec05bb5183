# @package _global_
defaults: [deep4]

model: {n_filters: 35}
