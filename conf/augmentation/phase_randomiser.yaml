probability: 0.75
steps:
  phase_randomiser:
    _target_: eegbench.sampling.augmentations.PhaseRandomiser
    strength: 0.9
