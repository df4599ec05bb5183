title: TransformEEG with the power spectrum as a second input
note: >-
  The variants follow the authors' code, and augment window and spectrum inside the network. The supplement was not
  available, so only the first row, which is Table 4's B + DA + T, has published values.
overrides: [+experiment=transformeeg_pd]
select:
  metric: balanced_accuracy
  over: folds
  statistic: [median, iqr, range]
rows:
  TransformEEG:
    overrides: [model=transformeeg]
    published: [80.1, 5.74, 18.21]
  Late fusion:
    overrides: [model=transformeeg_psd, model.fusion=late, model.augment=true, augmentation=none]
  Mid fusion:
    overrides: [model=transformeeg_psd, model.fusion=mid, model.augment=true, augmentation=none]
  Decoder:
    overrides: [model=transformeeg_psd, model.fusion=decoder, model.augment=true, augmentation=none]
sections:
  - _target_: eegbench.papers.transformeeg.fold_boxes
    title: 'A.6.1: adding the spectrum'
    file: supplementA6_1.csv
    boxes:
      TransformEEG: TransformEEG
      Late fusion: Late fusion
      Mid fusion: Mid fusion
      Decoder: Decoder
