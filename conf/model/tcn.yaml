# @package _global_
defaults: [base/multibk]

model:
  _target_: eegbench.models.TCN
  n_filters: 55
  n_blocks: 5
  kernel: 16
  dropout: 0.05270154233150525
trainer:
  lr: 0.0011261049710243193
  weight_decay: 5.83730537673086e-07
