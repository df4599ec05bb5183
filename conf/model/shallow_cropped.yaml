# @package _global_
defaults: [shallow, base/cropped]

model: {crop_steps: 35}
