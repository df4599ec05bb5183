title: 'Multi-BK-Net and five baselines: scores, ROC and precision-recall curves'
note: >-
  Also Figures 8 and 9, and this model's rows of Tables 3 and 4. Published values are given where the paper tabulates
  them. Its ROC-AUC comes from hard labels, and is not compared. Every model is trained on TUABCOMB, and tuab and
  tuabexb name evaluation sets. The paper has no result for training on TUAB alone (multibk_tuab).
overrides: [+experiment=multibk_tuabcomb, 'seed=range(0,10)']
test_recordings: {tuab: 276, tuabexb: 889}
select:
  test_set: [tuab, tuabexb]
  metric: [accuracy, balanced_accuracy, f2, sensitivity, specificity]
sections:
  - _target_: eegbench.papers.multibk.score_figures
rows:
  Deep4Net:
    overrides: [model=deep4]
    published: [83.22, 81.92, 71.03, 66.9, 96.93, 82.13, 82.04, 71.17, 66.99, 97.09]
  ShallowNet:
    overrides: [model=shallow]
  TCN:
    overrides: [model=tcn]
  EEGNet:
    overrides: [model=eegnet]
  ChronoNet:
    overrides: [model=chrononet]
  Multi-BK-Net:
    overrides: [model=multibk]
    published: [87.75, 87.36, 84.05, 83.1, 91.93, 87.01, 86.99, 85.17, 84.25, 89.73]
