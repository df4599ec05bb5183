# @package _global_
defaults: [majority_vote, base/gemein_members]
