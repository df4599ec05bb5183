title: Learning curves of the four networks
note: >-
  Each chronological block is scored after every epoch, and chooses nothing. The accuracies are on the evaluation set,
  after training on four fifths of the development set, and have no published counterpart.
overrides: [+experiment=gemein_cropped, cv=chronological_validation]
select:
  metric: accuracy
  over: folds
sections:
  - {_target_: eegbench.papers.gemein.learning_curves, networks: [Deep4, Shallow, TCN, EEGNet]}
rows:
  Deep4:
    overrides: [model=deep4_cropped]
  Shallow:
    overrides: [model=shallow_cropped]
  TCN:
    overrides: [model=tcn_cropped]
  EEGNet:
    overrides: [model=eegnet_cropped]
