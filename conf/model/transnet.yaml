# @package _global_
defaults: [minet]

model: {n_blocks: 3}
