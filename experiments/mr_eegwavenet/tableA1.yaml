title: EEGWaveNet-3 with the veto, patient by patient
overrides: [+experiment=mrwavenet_siena, model=eegwavenet]
select:
  metric: [patient_precision, patient_recall, patient_specificity, patient_f1, patient_roc_auc, patient_detection_ratio]
rows:
  PN00:
    select: {subject: PN00}
    published: [45.25, 100.0, 96.95, 62.2, 99.6, 100.0]
  PN01:
    select: {subject: PN01}
    published: [3.92, 100.0, 87.62, 7.4, 97.0, 100.0]
  PN03:
    select: {subject: PN03}
    published: [1.71, 86.07, 87.47, 3.3, 88.1, 100.0]
  PN05:
    select: {subject: PN05}
    published: [1.42, 58.52, 81.66, 2.8, 90.3, 88.9]
  PN06:
    select: {subject: PN06}
    published: [18.55, 80.77, 96.52, 28.5, 96.7, 86.7]
  PN07:
    select: {subject: PN07}
    published: [0.95, 80.0, 84.82, 1.9, 90.7, 100.0]
  PN09:
    select: {subject: PN09}
    published: [44.73, 83.33, 95.57, 40.6, 97.5, 88.9]
  PN10:
    select: {subject: PN10}
    published: [17.04, 35.32, 98.4, 20.1, 68.3, 40.7]
  PN11:
    select: {subject: PN11}
    published: [5.24, 94.44, 87.74, 9.8, 91.4, 100.0]
  PN12:
    select: {subject: PN12}
    published: [3.74, 91.22, 70.81, 7.2, 90.1, 100.0]
  PN13:
    select: {subject: PN13}
    published: [10.74, 92.06, 93.52, 19.1, 95.8, 100.0]
  PN14:
    select: {subject: PN14}
    published: [2.78, 69.05, 95.19, 5.3, 91.1, 75.0]
  PN16:
    select: {subject: PN16}
    published: [6.71, 89.39, 83.08, 12.4, 91.7, 100.0]
  PN17:
    select: {subject: PN17}
    published: [16.43, 92.68, 95.99, 27.6, 94.2, 100.0]
  Mean:
    published: [12.8, 82.35, 89.67, 17.7, 91.8, 91.4]
