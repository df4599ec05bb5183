title: MR-EEGWaveNet-2 with the veto, by seizures found and by specificity
note: >-
  The paper heads the first value "Recall". It is the detection ratio of Table A2; the recall of windows is 79.66 %.
  The table's other row quotes Sigsgaard et al., whose method is not run here.
overrides: [+experiment=mrwavenet_siena]
select:
  metric: [patient_detection_ratio, patient_specificity]
rows:
  MR-EEGWaveNet-2:
    overrides: [model=mr_eegwavenet]
    published: [94.24, 95.05]
