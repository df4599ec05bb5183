title: Sensitivity at 95 % specificity
note: >-
  The authors' code takes its curves from hard labels, so these published values may not be comparable. Every model is
  trained on TUABCOMB, and tuab and tuabexb name evaluation sets. The paper has no result for training on TUAB alone
  (multibk_tuab).
overrides: [+experiment=multibk_tuabcomb, 'seed=range(0,10)']
test_recordings: {tuab: 276, tuabexb: 889}
select:
  test_set: [tuab, tuabexb]
  metric: sensitivity_at_95_specificity
sections:
  - _target_: eegbench.papers.multibk.score_table
    title: Table 2
    test_sets: [tuab, tuabexb]
    metrics: [sensitivity_at_95_specificity]
    spread: standard deviation
    test: null
rows:
  Deep4Net:
    overrides: [model=deep4]
    published: [48.97, 66.99]
  ShallowNet:
    overrides: [model=shallow]
    published: [55.87, 77.9]
  TCN:
    overrides: [model=tcn]
    published: [77.94, 79.16]
  EEGNet:
    overrides: [model=eegnet]
    published: [70.48, 52.78]
  ChronoNet:
    overrides: [model=chrononet]
    published: [78.89, 40.34]
  Multi-BK-Net:
    overrides: [model=multibk]
    published: [82.78, 84.25]
