# @package _global_
defaults: [mr_eegwavenet]

model: {resolutions_s: [10, 5, 2]}
