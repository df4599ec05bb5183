# @package _global_
defaults: [greedy, base/gemein_members]
