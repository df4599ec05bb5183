# @package _global_
defaults: [base/gemein_features]

model:
  _target_: eegbench.learners.AutoML
  estimators: [rf, extra_tree, lrl2]
  max_trials: ${if_smoke:3,200}
  time_budget_s: null
