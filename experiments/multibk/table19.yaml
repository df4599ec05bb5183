title: By age and sex, on TUABEXB
overrides: [+experiment=multibk_tuabcomb, 'seed=range(0,10)']
select:
  test_set: tuabexb
  group: [age under 25, age 25 to 59, age 60 and over, female, male]
  metric: [accuracy, sensitivity, specificity]
rows:
  Deep4Net:
    overrides: [model=deep4]
    published: [81.94, 49.58, 98.13, 82.1, 59.64, 98.65, 82.2, 78.48, 90.95, 81.11, 65.96, 97.14, 83.25, 68.22, 97.05]
  ShallowNet:
    overrides: [model=shallow]
    published: [81.11, 66.67, 88.33, 84.78, 69.64, 95.94, 85.71, 88.79, 78.45, 83.79, 76.21, 91.81, 85.28, 79.9, 90.23]
  TCN:
    overrides: [model=tcn]
    published: [82.78, 68.12, 90.1, 85.45, 72.55, 94.96, 85.28, 88.38, 77.98, 84.58, 77.54, 92.03, 85.43, 81.09, 89.41]
  EEGNet:
    overrides: [model=eegnet]
    published: [77.88, 65.56, 84.41, 84.22, 69.74, 94.89, 84.26, 86.97, 77.86, 82.33, 75.62, 89.43, 84.19, 78.91, 89.05]
  ChronoNet:
    overrides: [model=chrononet]
    published: [76.67, 67.5, 81.25, 86.45, 75.46, 94.55, 85.32, 89.29, 75.95, 84.35, 79.75, 89.21, 84.72, 82.03, 87.18]
  Multi-BK-Net:
    overrides: [model=multibk]
    published: [85.62, 72.29, 92.29, 87.51, 80.0, 93.05, 86.84, 91.36, 76.19, 85.95, 81.96, 90.18, 88.18, 86.98, 89.27]
