probability: 0.75
steps:
  band_noise:
    _target_: eegbench.sampling.augmentations.BandNoise
    bands_hz: [[0.5, 4], [4, 8], [8, 13], [13, 30], [30, 70], [30, 150]]
    deviation: [0.8, 0.9]
