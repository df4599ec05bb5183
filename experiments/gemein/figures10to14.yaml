title: Perturbation, importance and tangent-space maps, and feature correlations
overrides: [+experiment=gemein_cropped, cv=predefined]
select:
  metric: accuracy
explain: true
sections:
  - {_target_: eegbench.papers.gemein.feature_correlations, row: RF}
rows:
  Deep4:
    overrides: [model=deep4_cropped]
  RF:
    overrides: [model=random_forest]
  RG:
    overrides: [model=riemann]
