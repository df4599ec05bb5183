# @package _global_
# Not in the paper: one block fewer, for windows of 20 s. Short recordings then give three times the examples.
defaults: [multibk]

about: {paper: "Multi-BK-Net, shortened here"}
model: {fourth_block: false}
windows: {length_s: "${if:${model.fourth_block},60,20}"} # a search may bring the block back
