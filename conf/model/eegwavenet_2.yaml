# @package _global_
defaults: [eegwavenet]

windows: {length_s: 5}
