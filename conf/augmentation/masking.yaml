probability: 0.75
steps:
  masking:
    _target_: eegbench.sampling.augmentations.Masking
    n_blocks: [3, 4, 5]
    share: [0.2, 0.35]
