probability: 0.75
steps:
  sign_flip:
    _target_: eegbench.sampling.augmentations.SignFlip
