title: Six networks on Siena, with and without the veto
overrides: [+experiment=mrwavenet_siena]
select:
  metric: [patient_precision_no_veto, patient_recall_no_veto, patient_specificity_no_veto, patient_f1_no_veto, patient_roc_auc_no_veto]
rows:
  EEGWaveNet-1 [2 s]:
    overrides: [model=eegwavenet_1]
    published: [5.82, 77.92, 83.63, 9.8, 86.14]
  EEGWaveNet-1 [2 s] with the veto:
    overrides: [model=eegwavenet_1]
    select: {metric: [patient_precision, patient_recall, patient_specificity, patient_f1]}
    published: [7.21, 65.55, 90.55, 11.8]
  EEGWaveNet-2 [5 s]:
    overrides: [model=eegwavenet_2]
    published: [8.05, 84.84, 84.25, 12.6, 90.97]
  EEGWaveNet-2 [5 s] with the veto:
    overrides: [model=eegwavenet_2]
    select: {metric: [patient_precision, patient_recall, patient_specificity, patient_f1]}
    published: [9.59, 81.71, 89.64, 14.9]
  EEGWaveNet-3 [10 s]:
    overrides: [model=eegwavenet]
    published: [11.72, 85.99, 86.04, 16.1, 91.88]
  EEGWaveNet-3 [10 s] with the veto:
    overrides: [model=eegwavenet]
    select: {metric: [patient_precision, patient_recall, patient_specificity, patient_f1]}
    published: [12.8, 82.35, 89.67, 17.7]
  MR-EEGWaveNet-1 [5 s, 2.5 s]:
    overrides: [model=mr_eegwavenet_1]
    published: [15.58, 84.02, 90.43, 21.8, 92.91]
  MR-EEGWaveNet-1 [5 s, 2.5 s] with the veto:
    overrides: [model=mr_eegwavenet_1]
    select: {metric: [patient_precision, patient_recall, patient_specificity, patient_f1]}
    published: [18.93, 81.16, 92.89, 25.2]
  MR-EEGWaveNet-2 [10 s, 2 s]:
    overrides: [model=mr_eegwavenet]
    published: [26.74, 82.39, 93.86, 31.9, 94.21]
  MR-EEGWaveNet-2 [10 s, 2 s] with the veto:
    overrides: [model=mr_eegwavenet]
    select: {metric: [patient_precision, patient_recall, patient_specificity, patient_f1]}
    published: [28.7, 79.66, 95.05, 33.6]
  MR-EEGWaveNet-3 [10 s, 5 s, 2 s]:
    overrides: [model=mr_eegwavenet_3]
    published: [25.48, 82.06, 93.15, 31.6, 94.41]
  MR-EEGWaveNet-3 [10 s, 5 s, 2 s] with the veto:
    overrides: [model=mr_eegwavenet_3]
    select: {metric: [patient_precision, patient_recall, patient_specificity, patient_f1]}
    published: [27.48, 79.49, 94.92, 33.5]
