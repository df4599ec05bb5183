title: Accuracy in chronological cross-validation, with the overlap of errors
note: >-
  The numbers of Figure 15 are under Tests. The published SVM decides at a margin of 0.5; at 0, as here, the authors' stored margins give
  83.43. The published AutoML is auto-sklearn, and this one FLAML.
overrides: [+experiment=gemein_cropped]
select:
  metric: accuracy
  over: folds
rows:
  Deep4:
    overrides: [model=deep4_cropped]
    published: [84.69]
  Shallow:
    overrides: [model=shallow_cropped]
    published: [84.73]
  TCN:
    overrides: [model=tcn_cropped]
    published: [85.76]
  EEGNet:
    overrides: [model=eegnet_cropped]
    published: [83.36]
  RF:
    overrides: [model=random_forest]
    published: [83.1]
  SVM:
    overrides: [model=svm]
    published: [81.59]
  RG:
    overrides: [model=riemann]
    published: [81.26]
  AutoML:
    overrides: [model=automl]
    published: [85.19]
