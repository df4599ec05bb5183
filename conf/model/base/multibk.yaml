# @package _global_
about: {paper: Kiessner et al. (Multi-BK-Net), n_channels: 21, rate_hz: 100}
windows: {length_s: "${if_own_data:10,60}", remainder: align}
trainer: {last_batch: drop}
