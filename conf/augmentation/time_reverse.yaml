probability: 0.75
steps:
  time_reverse:
    _target_: eegbench.sampling.augmentations.TimeReverse
