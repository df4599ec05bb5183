probability: 0.75
steps:
  warp:
    _target_: eegbench.sampling.augmentations.Warp
    n_segments: [6, 7, 8]
    stretch: [1.25, 1.5]
    squeeze: 0.5
