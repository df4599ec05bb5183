# @package _global_
about: {paper: Gemein et al. 2020; Poziomska et al. 2024}
windows: {length_s: 6}
model:
  _target_: eegbench.learners.Estimator
  features:
    covariance:
      _target_: eegbench.features.Covariance
      mean: riemann # or euclid
      tangent: true
      limit_uv: 800
      shrinkage: ${if_own_data:0.1,0.0} # recordings cleaned by ICA lack rank, each in its own directions
  estimator: {_target_: sklearn.svm.SVC, C: 10.0, gamma: auto}
  calibrate: true
  balance_classes: ${if_own_data:true,false}
  demographics: [] # age, sex
