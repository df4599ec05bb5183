# @package _global_
defaults: [minet, base/pretrained]
