# @package _global_
defaults: [deep4, base/cropped]

model: {stride: dense}
trainer: {weight_decay: 0.05} # the authors' decay, which was not multiplied by the learning rate, divided by it
