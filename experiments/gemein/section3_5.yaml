title: Aggregated and time-resolved features in cross-validation
note: >-
  The time-resolved forest takes every 6 s crop as an example, and a recording gets the mean of its crops'
  probabilities. The paper gives no number for it, only that it is no better.
overrides: [+experiment=gemein_features]
select:
  metric: accuracy
  over: folds
rows:
  RF, median over crops:
    published: [83.1]
  RF, time-resolved:
    overrides: [model.per_window=true]
