title: Age and sex as further features in cross-validation
note: The paper also gives age and sex to the TCN as channels, without a number. That is not built.
overrides: [+experiment=gemein_features]
select:
  metric: accuracy
  over: folds
rows:
  RF:
    published: [83.1]
  RF with age and sex:
    overrides: ["model.demographics=[age,sex]"]
    published: [83.25]
