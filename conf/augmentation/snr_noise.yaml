probability: 0.75
steps:
  snr_noise:
    _target_: eegbench.sampling.augmentations.SnrNoise
    snr_db: [8, 10]
