# @package _global_
defaults: [base/gemein_features, base/forest]
