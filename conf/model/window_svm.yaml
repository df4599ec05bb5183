# @package _global_
defaults: [base/window_features]

model:
  estimator: {_target_: sklearn.svm.SVC, kernel: rbf}
  grid: {C: [0.1, 1.0, 10.0]}
