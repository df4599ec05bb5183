title: One branch, with one kernel or five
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
    title: Table 6
    test_sets: [tuab, tuabexb]
    metrics: [accuracy, balanced_accuracy, f2, sensitivity, specificity]
    spread: standard error
    test: one-sided
rows:
  STKSBN3:
    overrides: [model=stksbn3]
    published: [84.71, 84.33, 81.0, 79.92, 88.73, 82.73, 82.72, 81.48, 80.93, 84.52]
  STKSBN7:
    overrides: [model=stksbn7]
    published: [84.13, 83.76, 80.46, 79.44, 88.07, 84.85, 84.83, 82.6, 81.54, 88.12]
  STKSBN10:
    overrides: [model=stksbn10]
    published: [84.96, 84.57, 81.2, 80.08, 89.07, 86.09, 86.07, 83.76, 82.62, 89.51]
  STKSBN13:
    overrides: [model=stksbn13]
    published: [86.45, 85.99, 82.17, 80.71, 91.27, 85.94, 85.82, 83.58, 82.44, 89.4]
  STKSBN25:
    overrides: [model=stksbn25]
    published: [86.27, 85.81, 82.0, 80.56, 91.07, 85.95, 85.93, 83.65, 82.53, 89.33]
  STKSBN200:
    overrides: [model=stksbn200]
    published: [86.38, 85.92, 82.09, 80.63, 91.2, 86.16, 86.14, 83.62, 82.38, 89.91]
  MTKSBN:
    overrides: [model=mtksbn]
    published: [86.59, 86.16, 82.55, 81.19, 91.13, 86.46, 86.44, 84.26, 83.19, 89.69]
  Multi-BK-Net:
    overrides: [model=multibk]
    published: [87.75, 87.36, 84.05, 83.1, 91.93, 87.01, 86.99, 85.17, 84.25, 89.73]
