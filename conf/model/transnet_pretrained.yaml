# @package _global_
defaults: [transnet, base/pretrained]
