# @package _global_
defaults: [mr_eegwavenet]

model: {resolutions_s: [5, 2.5]}
