# @package _global_
# For a cohort of 30 to 300 people, in seconds and without extras. docs/baseline.md has the method.
about: {paper: eegbench's own}
windows: {length_s: 4}
model:
  _target_: eegbench.learners.Baseline
  features: # of labelled recordings; null leaves a set out
    spectrum: {_target_: eegbench.features.Spectrum}
    covariance: {_target_: eegbench.features.BandCovariance, shrinkage: 0.1}
    coherence: {_target_: eegbench.features.BandCoherence}
  event_features: # of windows, where labels are events
    ictal: {_target_: eegbench.features.IctalActivity, background_s: 300.0, context_s: 8.0}
  prior_variance: 30.0 # of the linear members' logits; less is a stronger penalty
  n_trees: ${if_smoke:20,300} # for each feature set
  demographics: [] # age, sex
  level: ${evaluation.level} # so that window scores of labelled recordings are refused
