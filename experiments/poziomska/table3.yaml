title: Accuracy on TUAB of the three models shared with Gemein et al.
overrides: [+experiment=poziomska_tuab]
select:
  metric: accuracy
  over: folds
rows:
  RF:
    overrides: [model=spectral_forest]
    published: [82.4]
  RG:
    overrides: [model=riemann]
    published: [81.25]
  siNet:
    overrides: [model=sinet]
    published: [82.54]
