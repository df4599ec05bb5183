# @package _global_
defaults: [eegnet, base/cropped]

model: {crop_steps: 18}
