title: Riemannian decoding with either mean, with and without the tangent space
note: >-
  Covariances outside the tangent space are standardised, which the paper does not state. In square microvolts they
  lie too far apart for its kernel, and the SVM gives every recording the same answer.
overrides: [+experiment=gemein_riemann]
select:
  metric: accuracy
  over: folds
rows:
  Euclidean mean, CV, covariances:
    overrides: [model.features.covariance.mean=euclid, model.features.covariance.tangent=false, model.estimator.C=1000, +model.standardise=true]
    published: [73.64]
  Euclidean mean, CV, tangent space:
    overrides: [model.features.covariance.mean=euclid]
    published: [80.0]
  Euclidean mean, final, covariances:
    overrides: [model.features.covariance.mean=euclid, model.features.covariance.tangent=false, model.estimator.C=1000, +model.standardise=true, cv=predefined, cv.repeats=5]
    published: [76.81]
  Euclidean mean, final, tangent space:
    overrides: [model.features.covariance.mean=euclid, cv=predefined, cv.repeats=5]
    published: [84.42]
  Geometric mean, CV, covariances:
    overrides: [model.features.covariance.mean=riemann, model.features.covariance.tangent=false, model.estimator.C=1000, +model.standardise=true]
    published: [78.57]
  Geometric mean, CV, tangent space:
    overrides: [model.features.covariance.mean=riemann]
    published: [81.26]
  Geometric mean, final, covariances:
    overrides: [model.features.covariance.mean=riemann, model.features.covariance.tangent=false, model.estimator.C=1000, +model.standardise=true, cv=predefined, cv.repeats=5]
    published: [81.52]
  Geometric mean, final, tangent space:
    overrides: [model.features.covariance.mean=riemann, cv=predefined, cv.repeats=5]
    published: [85.87]
