# Table 12 of Kiessner et al.
defaults: [default]

n_trials: ${if_smoke:4,100}
objectives: [accuracy, sensitivity]
prune_below: ${if_smoke:0.0,0.75}
prune_on: ${search.objectives}
n_best: ${if_smoke:2,10}
space:
  model:
    n_filters: {low: 20, high: 80, step: 5}
    norm: [batch, group]
    activation: [elu, gelu]
    first_pool: [mean, max]
    later_pool: [mean, max]
    fourth_block: [true, false]
    fourth_block_broader: [true, false]
    dropout: {low: 0.4, high: 0.6}
    block_kernel: [10, 15, 20]
  trainer:
    positive_weight: [1, 2, 3, 4]
    beta1: [0.5, 0.9]
    batch_size: [16, 32, 64]
    max_epochs: {low: "${if_smoke:1,30}", high: "${if_smoke:2,105}"}
