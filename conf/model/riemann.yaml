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
  estimator: {_target_: sklearn.svm.SVC, C: 10.0, gamma: auto}
  calibrate: true
  demographics: [] # age, sex
