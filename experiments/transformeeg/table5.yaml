title: Handcrafted features against TransformEEG
note: >-
  The paper's list of features is unavailable, so those here are a substitute.
overrides: [+experiment=transformeeg_pd, evaluation.fit_threshold=false]
select:
  metric: balanced_accuracy
  over: folds
  statistic: [median, iqr, range]
rows:
  Logistic regression:
    overrides: [model=window_logistic]
    published: [72.76, 9.37, 28.0]
  SVM:
    overrides: [model=window_svm]
    published: [73.43, 9.54, 33.73]
  Random Forest:
    overrides: [model=window_forest]
    published: [75.39, 6.89, 19.45]
  Logistic regression, with age:
    overrides: [model=window_logistic, 'model.demographics=[age]']
    published: [72.87, 9.54, 27.82]
  SVM, with age:
    overrides: [model=window_svm, 'model.demographics=[age]']
    published: [73.0, 8.31, 32.49]
  Random Forest, with age:
    overrides: [model=window_forest, 'model.demographics=[age]']
    published: [77.89, 6.4, 18.47]
  TransformEEG:
    overrides: [model=transformeeg]
    published: [79.21, 5.97, 16.05]
