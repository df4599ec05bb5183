# @package _global_
defaults: [base/multibk]

model:
  _target_: eegbench.models.MultiBKNet
  n_filters: 35
  kernels: [200, 25, 13, 7, 3]
  branched: true
  norm: group
  activation: gelu
  first_pool: mean
  later_pool: mean
  fourth_block: true
  fourth_block_broader: true
  block_kernel: 20
  dropout: 0.502959339666169
windows: {length_s: 60}
trainer:
  max_epochs: 42
  lr: 0.0031414364096615
  beta1: 0.5
  weight_decay: 1.8397405899531204e-05
  class_weights: balanced
