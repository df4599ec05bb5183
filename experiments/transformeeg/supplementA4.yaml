title: TransformEEG with a positional encoding, a class token or more heads
note: >-
  The variants follow the authors' code. The supplement was not available, so only the first row, which is Table 4's
  B + DA, has published values. The paper reports that no variant does better.
overrides: [+experiment=transformeeg_pd, evaluation.fit_threshold=false]
select:
  metric: balanced_accuracy
  over: folds
  statistic: [median, iqr, range]
rows:
  TransformEEG:
    overrides: [model=transformeeg]
    published: [79.21, 5.97, 16.05]
  Positions and class token:
    overrides: [model=transformeeg, model.positional_encoding=true, model.class_token=true]
  Positions:
    overrides: [model=transformeeg, model.positional_encoding=true]
  Class token:
    overrides: [model=transformeeg, model.class_token=true]
  Two heads:
    overrides: [model=transformeeg, model.n_heads=2]
  Four heads:
    overrides: [model=transformeeg, model.n_heads=4]
sections:
  - _target_: eegbench.papers.transformeeg.fold_boxes
    title: 'A.4.1: positional encoding and class token'
    file: supplementA4_1.csv
    boxes:
      TransformEEG: TransformEEG
      Positions: Positions
      Class token: Class token
      Both: Positions and class token
  - _target_: eegbench.papers.transformeeg.fold_boxes
    title: 'A.4.2: attention heads'
    file: supplementA4_2.csv
    boxes:
      One head: TransformEEG
      Two heads: Two heads
      Four heads: Four heads
