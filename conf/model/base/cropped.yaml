# @package _global_
about: {paper: Gemein et al. 2020}
trainer: {cropped: true, schedule: cosine_steps, last_batch: even}
