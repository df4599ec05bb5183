title: Wider Deep4s
note: >-
  Every model is trained on TUABCOMB, and tuab and tuabexb name evaluation sets. The paper has no result for training
  on TUAB alone (multibk_tuab).
overrides: [+experiment=multibk_tuabcomb, 'seed=range(0,10)']
test_recordings: {tuab: 276, tuabexb: 889}
select:
  test_set: [tuab, tuabexb]
  metric: [accuracy, balanced_accuracy, f2, sensitivity, specificity]
sections:
  - _target_: eegbench.papers.multibk.score_table
    title: Table 5
    test_sets: [tuab, tuabexb]
    metrics: [accuracy, balanced_accuracy, f2, sensitivity, specificity]
    spread: standard error
    test: one-sided
rows:
  Deep4Net:
    overrides: [model=deep4]
    published: [83.22, 81.92, 71.03, 66.9, 96.93, 82.13, 82.04, 71.17, 66.99, 97.09]
  Deep4Net35:
    overrides: [model=deep4_35]
    published: [84.78, 83.63, 74.21, 70.4, 96.87, 83.52, 83.45, 74.59, 70.88, 96.02]
  Deep4Net47:
    overrides: [model=deep4_47]
    published: [84.89, 83.9, 75.72, 72.46, 95.33, 84.5, 84.44, 76.73, 73.42, 95.46]
  Deep4Net48:
    overrides: [model=deep4_48]
    published: [84.96, 83.94, 75.52, 72.14, 95.73, 83.87, 83.8, 75.14, 71.52, 96.09]
  Multi-BK-Net:
    overrides: [model=multibk]
    published: [87.75, 87.36, 84.05, 83.1, 91.93, 87.01, 86.99, 85.17, 84.25, 89.73]
