# @package _global_
defaults: [tcn, base/cropped]

windows: {length_s: "${if_own_data:20,60}"} # a crop spans 9 s, so a window of 10 s would hold few
trainer:
  weight_decay: 5.18e-4 # the authors' decay, which was not multiplied by the learning rate, divided by it
  l2: 1.7491630095065614e-08
  gradient_clip: 0.25
