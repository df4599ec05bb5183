# @package _global_
defaults: [multibk]

model: {kernels: [25]}
