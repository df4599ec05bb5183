title: Six networks on Siena, without the veto
overrides: [+experiment=mrwavenet_siena]
select:
  metric: [patient_precision_no_veto, patient_recall_no_veto, patient_specificity_no_veto, patient_f1_no_veto, patient_roc_auc_no_veto]
rows:
  EEGWaveNet-1 [2 s]:
    overrides: [model=eegwavenet_1]
    published: [5.82, 77.92, 83.63, 9.8, 86.14]
  EEGWaveNet-2 [5 s]:
    overrides: [model=eegwavenet_2]
    published: [8.05, 84.84, 84.25, 12.6, 90.97]
  EEGWaveNet-3 [10 s]:
    overrides: [model=eegwavenet]
    published: [11.72, 85.99, 86.04, 16.1, 91.88]
  MR-EEGWaveNet-1 [5 s, 2.5 s]:
    overrides: [model=mr_eegwavenet_1]
    published: [15.58, 84.02, 90.43, 21.8, 92.91]
  MR-EEGWaveNet-2 [10 s, 2 s]:
    overrides: [model=mr_eegwavenet]
    published: [26.74, 82.39, 93.86, 31.9, 94.21]
  MR-EEGWaveNet-3 [10 s, 5 s, 2 s]:
    overrides: [model=mr_eegwavenet_3]
    published: [25.48, 82.06, 93.15, 31.6, 94.41]
