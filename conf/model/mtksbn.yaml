# @package _global_
defaults: [multibk]

model: {branched: false}
