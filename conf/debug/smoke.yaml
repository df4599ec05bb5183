# @package _global_
# A tiny simulated corpus in the real one's layout, without repeats. Values written ${if_smoke:SMALL,FULL} shrink as well.
smoke: true
trainer: {max_epochs: 2, warm_start_epochs: 0, min_batches: 0}
windows: {exclude_below: 0}
evaluation: {n_resamples: 200}
