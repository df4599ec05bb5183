# @package _global_
defaults: [base/gemein_features]

model:
  _target_: eegbench.learners.Estimator
  estimator: {_target_: sklearn.svm.SVC, C: 100.0, gamma: auto}
  standardise: true
