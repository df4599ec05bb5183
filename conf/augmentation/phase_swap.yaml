probability: 0.75
steps:
  phase_swap:
    _target_: eegbench.sampling.augmentations.PhaseSwap
