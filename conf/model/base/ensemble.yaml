# @package _global_
windows: {length_s: 6}
cv: {validation_share: 0.2}
