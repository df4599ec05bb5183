title: Accuracy in the final evaluation, with sign tests
note: >-
  The numbers of Figure 9 are under Tests, and each run's report has its matrix of Figure 7.
  The published SVM decides at a margin of 0.5; at 0, as here, the authors' stored margins give
  81.52. The published AutoML is auto-sklearn, and this one FLAML.
overrides: [+experiment=gemein_cropped, cv=predefined, cv.repeats=5]
select:
  metric: accuracy
  over: folds
sections:
  - {_target_: eegbench.papers.published_tests.sign_tests}
rows:
  Deep4:
    overrides: [model=deep4_cropped]
    published: [84.57]
  Shallow:
    overrides: [model=shallow_cropped]
    published: [84.13]
  TCN:
    overrides: [model=tcn_cropped]
    published: [86.16]
  EEGNet:
    overrides: [model=eegnet_cropped]
    published: [83.41]
  RF:
    overrides: [model=random_forest]
    published: [84.06]
  SVM:
    overrides: [model=svm]
    published: [80.8]
  RG:
    overrides: [model=riemann]
    published: [85.87]
  AutoML:
    overrides: [model=automl]
    published: [84.71]
