title: MR-EEGWaveNet-2 with the veto, patient by patient
overrides: [+experiment=mrwavenet_siena, model=mr_eegwavenet]
select:
  metric: [patient_precision, patient_recall, patient_specificity, patient_f1, patient_roc_auc, patient_detection_ratio]
rows:
  PN00:
    select: {subject: PN00}
    published: [86.96, 91.03, 99.68, 88.8, 99.8, 100.0]
  PN01:
    select: {subject: PN01}
    published: [30.89, 100.0, 98.11, 40.5, 99.9, 100.0]
  PN03:
    select: {subject: PN03}
    published: [2.39, 90.91, 90.3, 4.7, 95.2, 100.0]
  PN05:
    select: {subject: PN05}
    published: [2.15, 55.56, 89.35, 4.1, 96.6, 100.0]
  PN06:
    select: {subject: PN06}
    published: [47.09, 76.25, 99.52, 58.1, 99.1, 100.0]
  PN07:
    select: {subject: PN07}
    published: [2.05, 87.78, 92.24, 4.0, 96.3, 100.0]
  PN09:
    select: {subject: PN09}
    published: [73.78, 88.41, 99.81, 80.1, 99.5, 100.0]
  PN10:
    select: {subject: PN10}
    published: [13.02, 40.07, 97.5, 16.2, 77.8, 44.4]
  PN11:
    select: {subject: PN11}
    published: [6.85, 83.33, 90.28, 12.2, 82.7, 100.0]
  PN12:
    select: {subject: PN12}
    published: [9.76, 89.59, 89.04, 17.5, 94.5, 100.0]
  PN13:
    select: {subject: PN13}
    published: [13.88, 94.32, 95.32, 24.1, 98.1, 100.0]
  PN14:
    select: {subject: PN14}
    published: [4.7, 62.27, 97.24, 8.6, 91.8, 75.0]
  PN16:
    select: {subject: PN16}
    published: [11.03, 68.18, 92.33, 18.7, 91.2, 100.0]
  PN17:
    select: {subject: PN17}
    published: [97.22, 87.55, 99.98, 92.1, 96.5, 100.0]
  Mean:
    published: [28.7, 79.66, 95.05, 33.6, 94.2, 94.2]
