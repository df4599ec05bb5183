# @package _global_
defaults: [minet_mean, base/pretrained]
