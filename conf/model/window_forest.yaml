# @package _global_
defaults: [base/window_features]

model:
  estimator:
    _target_: sklearn.ensemble.RandomForestClassifier
    n_estimators: ${if_smoke:20,300}
    n_jobs: -1
  grid: {max_depth: [5, 10, 20]}
