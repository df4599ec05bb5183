probability: 0.75
steps:
  drift:
    _target_: eegbench.sampling.augmentations.Drift
    rises: [-0.5, -0.4, -0.3, 0.3, 0.4, 0.5]
