# @package _global_
defaults: [base/window_features]

model:
  estimator: {_target_: sklearn.linear_model.LogisticRegression, max_iter: 2000}
  grid: {C: [0.001, 0.01, 0.1, 1.0]}
