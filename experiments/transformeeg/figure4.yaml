title: Balanced accuracy of eight networks on whole recordings
note: >-
  The runs are those of Table 4's B + DA. The paper's text gives the values of TransformEEG and ShallowNet, and the
  others are computed from the authors' result files.
overrides: [+experiment=transformeeg_pd, evaluation.fit_threshold=false]
select:
  metric: balanced_accuracy
  level: recording
  over: folds
  statistic: [median, iqr]
rows:
  xEEGNet:
    overrides: [model=xeegnet, 'augmentation=[drift,phase_swap]']
    published: [76.14, 9.67]
  EEGNet:
    overrides: [model=eegnet_pd, 'augmentation=[channel_dropout,band_noise]']
    published: [79.66, 11.71]
  ShallowNet:
    overrides: [model=shallow_pd, 'augmentation=[channel_dropout,masking]']
    published: [81.14, 9.3]
  ATCNet:
    overrides: [model=atcnet, 'augmentation=[phase_swap,masking]']
    published: [78.02, 9.59]
  EEGConformer:
    overrides: [model=eegconformer, 'augmentation=[drift,band_noise]']
    published: [79.49, 8.93]
  TransformEEG:
    overrides: [model=transformeeg, 'augmentation=[masking,time_reverse]']
    published: [81.49, 5.88]
  DeepConvNet:
    overrides: [model=deep4_pd, 'augmentation=[phase_swap,band_noise]']
    published: [76.7, 8.29]
  EEGResNet:
    overrides: [model=eegresnet, 'augmentation=[phase_randomiser,drift]']
    published: [77.76, 8.05]
sections:
  - _target_: eegbench.papers.transformeeg.fold_boxes
    title: 'Figure 4: a decision for each recording'
    file: figure4.csv
    level: recording
    boxes:
      xEEGNet: xEEGNet
      EEGNet: EEGNet
      ShallowNet: ShallowNet
      ATCNet: ATCNet
      EEGConformer: EEGConformer
      TransformEEG: TransformEEG
      DeepConvNet: DeepConvNet
      EEGResNet: EEGResNet
  - _target_: eegbench.papers.transformeeg.aggregation
