title: By age and sex, on TUAB
overrides: [+experiment=multibk_tuabcomb, 'seed=range(0,10)']
select:
  test_set: tuab
  group: [age under 25, age 25 to 59, age 60 and over, female, male]
  metric: [accuracy, sensitivity, specificity]
rows:
  Deep4Net:
    overrides: [model=deep4]
    published: [90.56, 74.0, 96.92, 83.39, 69.12, 92.55, 78.69, 79.43, 77.42, 80.74, 72.86, 86.59, 84.38, 74.44, 94.0]
  ShallowNet:
    overrides: [model=shallow]
    published: [94.44, 90.0, 96.15, 85.86, 75.44, 92.55, 79.64, 88.3, 64.84, 82.03, 80.48, 83.18, 87.42, 82.38, 92.31]
  TCN:
    overrides: [model=tcn]
    published: [93.33, 94.0, 93.08, 86.32, 71.76, 95.66, 81.19, 84.34, 75.81, 84.53, 76.83, 90.24, 86.02, 79.05, 92.77]
  EEGNet:
    overrides: [model=eegnet]
    published: [92.31, 76.0, 96.19, 85.0, 65.29, 97.64, 80.95, 76.6, 88.39, 84.05, 69.52, 94.82, 84.61, 71.43, 97.38]
  ChronoNet:
    overrides: [model=chrononet]
    published: [93.89, 88.0, 96.15, 88.1, 73.82, 97.26, 79.64, 84.53, 71.29, 84.66, 76.83, 90.47, 87.34, 80.95, 93.54]
  Multi-BK-Net:
    overrides: [model=multibk]
    published: [92.78, 86.0, 95.38, 89.08, 77.65, 96.42, 83.93, 89.06, 75.16, 87.43, 82.86, 90.82, 88.12, 82.7, 93.38]
