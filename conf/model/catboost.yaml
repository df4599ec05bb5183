# @package _global_
# The paper's GBE.
defaults: [base/poziomska]

model:
  _target_: eegbench.learners.Boosting
  features:
    covariance: {_target_: eegbench.features.Covariance}
    power: {_target_: eegbench.features.BandPower}
    coherence: {_target_: eegbench.features.Coherence, piece_s: 1.0, per_bin: true}
  demographics: [] # age, sex
  n_members: ${if_smoke:2,30}
  catboost:
    iterations: ${if_smoke:10,700}
    learning_rate: 0.085195
    depth: 6
    l2_leaf_reg: 1.103
    colsample_bylevel: 0.019947
    boosting_type: Plain
    bootstrap_type: MVS
