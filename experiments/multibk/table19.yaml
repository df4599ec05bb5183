title: By age and sex, on TUABEXB
note: >-
  Brackets hold the 95 % interval of the mean over runs. Every model is trained on TUABCOMB, and tuab and tuabexb name
  evaluation sets. The paper has no result for training on TUAB alone (multibk_tuab).
overrides: [+experiment=multibk_tuabcomb, 'seed=range(0,10)']
test_recordings: {tuabexb: 889}
select:
  test_set: tuabexb
  group: [age under 25, age 25 to 59, age 60 and over, female, male]
  metric: [accuracy, sensitivity, specificity]
sections:
  - _target_: eegbench.papers.multibk.score_table
    title: Table 19
    test_sets: [tuabexb]
    metrics: [accuracy, sensitivity, specificity]
    spread: 95 % interval
    groups: [age under 25, age 25 to 59, age 60 and over, female, male]
rows:
  Deep4Net:
    overrides: [model=deep4]
    published: [81.94, 49.58, 98.13, 82.1, 59.64, 98.65, 82.2, 78.48, 90.95, 81.11, 65.96, 97.14, 83.25, 68.22, 97.05]
    published_intervals: [
      [80.6, 83.29], [44.76, 54.41], [96.92, 99.33],
      [80.37, 83.83], [54.93, 64.35], [98.06, 99.23],
      [79.68, 84.71], [74.15, 82.82], [88.51, 93.39],
      [79.01, 83.21], [61.21, 70.7], [96.21, 98.07],
      [81.58, 84.92], [63.93, 72.51], [96.05, 98.04]]
  ShallowNet:
    overrides: [model=shallow]
    published: [81.11, 66.67, 88.33, 84.78, 69.64, 95.94, 85.71, 88.79, 78.45, 83.79, 76.21, 91.81, 85.28, 79.9, 90.23]
    published_intervals: [
      [80.12, 82.1], [64.39, 68.94], [86.08, 90.59],
      [84.24, 85.32], [67.68, 71.61], [95.24, 96.64],
      [85.35, 86.07], [87.57, 90.0], [76.13, 80.77],
      [83.37, 84.21], [74.51, 77.91], [90.55, 93.06],
      [84.9, 85.67], [78.5, 81.3], [88.92, 91.54]]
  TCN:
    overrides: [model=tcn]
    published: [82.78, 68.12, 90.1, 85.45, 72.55, 94.96, 85.28, 88.38, 77.98, 84.58, 77.54, 92.03, 85.43, 81.09, 89.41]
    published_intervals: [
      [81.71, 83.85], [66.63, 69.62], [88.4, 91.81],
      [84.93, 85.98], [71.59, 73.51], [94.65, 95.28],
      [84.92, 85.65], [87.89, 88.87], [76.62, 79.33],
      [84.17, 84.99], [76.96, 78.12], [91.35, 92.7],
      [84.88, 85.98], [80.41, 81.76], [88.53, 90.29]]
  EEGNet:
    overrides: [model=eegnet]
    published: [77.88, 65.56, 84.41, 84.22, 69.74, 94.89, 84.26, 86.97, 77.86, 82.33, 75.62, 89.43, 84.19, 78.91, 89.05]
    published_intervals: [
      [76.71, 79.06], [62.73, 68.38], [81.58, 87.24],
      [83.65, 84.79], [66.01, 73.48], [92.92, 96.86],
      [83.51, 85.0], [85.64, 88.3], [73.89, 81.83],
      [81.98, 82.69], [73.31, 77.94], [87.0, 91.86],
      [83.76, 84.63], [76.38, 81.44], [86.67, 91.42]]
  ChronoNet:
    overrides: [model=chrononet]
    published: [76.67, 67.5, 81.25, 86.45, 75.46, 94.55, 85.32, 89.29, 75.95, 84.35, 79.75, 89.21, 84.72, 82.03, 87.18]
    published_intervals: [
      [75.5, 77.84], [65.65, 69.35], [79.1, 83.4],
      [86.12, 86.78], [74.34, 76.58], [93.92, 95.18],
      [84.56, 86.08], [88.64, 89.95], [74.09, 77.82],
      [83.83, 84.86], [79.02, 80.48], [88.56, 89.85],
      [84.03, 85.4], [81.11, 82.95], [86.29, 88.07]]
  Multi-BK-Net:
    overrides: [model=multibk]
    published: [85.62, 72.29, 92.29, 87.51, 80.0, 93.05, 86.84, 91.36, 76.19, 85.95, 81.96, 90.18, 88.18, 86.98, 89.27]
    published_intervals: [
      [84.44, 86.81], [70.92, 73.66], [90.54, 94.05],
      [87.2, 87.82], [79.24, 80.76], [92.55, 93.54],
      [86.19, 87.49], [90.99, 91.74], [74.19, 78.19],
      [85.62, 86.29], [81.39, 82.53], [89.83, 90.52],
      [87.78, 88.57], [86.44, 87.52], [88.34, 90.2]]
