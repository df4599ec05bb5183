# @package model
_target_: eegbench.learners.Estimator
estimator:
  _target_: sklearn.ensemble.RandomForestClassifier
  n_estimators: ${if_smoke:20,1600}
  criterion: entropy
  bootstrap: false
  max_features: sqrt
  max_depth: 90
  min_samples_leaf: 2
  n_jobs: -1
