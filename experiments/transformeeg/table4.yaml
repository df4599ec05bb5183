title: Balanced accuracy of eight networks on four corpora
note: >-
  B is the baseline, DA adds augmentation, and T threshold correction, which reuses the models of B + DA.
overrides: [+experiment=transformeeg_pd]
select:
  metric: balanced_accuracy
  over: folds
  statistic: [median, iqr, range]
rows:
  TransformEEG, B:
    overrides: [model=transformeeg, augmentation=none, evaluation.fit_threshold=false]
    published: [78.45, 6.37, 23.33]
  TransformEEG, B + DA:
    overrides: [model=transformeeg, 'augmentation=[masking,time_reverse]', evaluation.fit_threshold=false]
    published: [79.21, 5.97, 16.05]
  TransformEEG, B + DA + T:
    overrides: [model=transformeeg, 'augmentation=[masking,time_reverse]']
    published: [80.1, 5.74, 18.21]
  xEEGNet, B:
    overrides: [model=xeegnet, augmentation=none, evaluation.fit_threshold=false]
    published: [73.31, 9.74, 26.9]
  xEEGNet, B + DA:
    overrides: [model=xeegnet, 'augmentation=[drift,phase_swap]', evaluation.fit_threshold=false]
    published: [75.01, 7.9, 20.86]
  xEEGNet, B + DA + T:
    overrides: [model=xeegnet, 'augmentation=[drift,phase_swap]']
    published: [78.03, 9.84, 20.39]
  EEGNet, B:
    overrides: [model=eegnet_pd, augmentation=none, evaluation.fit_threshold=false]
    published: [75.07, 7.32, 24.9]
  EEGNet, B + DA:
    overrides: [model=eegnet_pd, 'augmentation=[channel_dropout,band_noise]', evaluation.fit_threshold=false]
    published: [77.18, 6.71, 35.44]
  EEGNet, B + DA + T:
    overrides: [model=eegnet_pd, 'augmentation=[channel_dropout,band_noise]']
    published: [78.44, 6.88, 25.1]
  ShallowNet, B:
    overrides: [model=shallow_pd, augmentation=none, evaluation.fit_threshold=false]
    published: [77.72, 8.95, 29.9]
  ShallowNet, B + DA:
    overrides: [model=shallow_pd, 'augmentation=[channel_dropout,masking]', evaluation.fit_threshold=false]
    published: [78.85, 12.12, 25.81]
  ShallowNet, B + DA + T:
    overrides: [model=shallow_pd, 'augmentation=[channel_dropout,masking]']
    published: [79.91, 11.0, 25.44]
  ATCNet, B:
    overrides: [model=atcnet, augmentation=none, evaluation.fit_threshold=false]
    published: [69.02, 8.98, 28.71]
  ATCNet, B + DA:
    overrides: [model=atcnet, 'augmentation=[phase_swap,masking]', evaluation.fit_threshold=false]
    published: [77.07, 9.43, 23.46]
  ATCNet, B + DA + T:
    overrides: [model=atcnet, 'augmentation=[phase_swap,masking]']
    published: [76.85, 9.66, 23.71]
  EEGConformer, B:
    overrides: [model=eegconformer, augmentation=none, evaluation.fit_threshold=false]
    published: [77.31, 10.41, 25.18]
  EEGConformer, B + DA:
    overrides: [model=eegconformer, 'augmentation=[drift,band_noise]', evaluation.fit_threshold=false]
    published: [77.62, 9.23, 28.13]
  EEGConformer, B + DA + T:
    overrides: [model=eegconformer, 'augmentation=[drift,band_noise]']
    published: [77.72, 9.59, 27.71]
  DeepConvNet, B:
    overrides: [model=deep4_pd, augmentation=none, evaluation.fit_threshold=false]
    published: [70.86, 14.76, 39.6]
  DeepConvNet, B + DA:
    overrides: [model=deep4_pd, 'augmentation=[phase_swap,band_noise]', evaluation.fit_threshold=false]
    published: [74.07, 8.81, 37.16]
  DeepConvNet, B + DA + T:
    overrides: [model=deep4_pd, 'augmentation=[phase_swap,band_noise]']
    published: [75.64, 9.35, 36.04]
  EEGResNet, B:
    overrides: [model=eegresnet, augmentation=none, evaluation.fit_threshold=false]
    published: [73.76, 9.53, 27.68]
  EEGResNet, B + DA:
    overrides: [model=eegresnet, 'augmentation=[phase_randomiser,drift]', evaluation.fit_threshold=false]
    published: [73.49, 7.56, 29.21]
  EEGResNet, B + DA + T:
    overrides: [model=eegresnet, 'augmentation=[phase_randomiser,drift]']
    published: [75.1, 6.92, 25.1]
sections:
  - _target_: eegbench.papers.transformeeg.fold_boxes
    title: 'Figure 2: without augmentation'
    file: figure2.csv
    boxes:
      xEEGNet: xEEGNet, B
      EEGNet: EEGNet, B
      ShallowNet: ShallowNet, B
      ATCNet: ATCNet, B
      EEGConformer: EEGConformer, B
      TransformEEG: TransformEEG, B
      DeepConvNet: DeepConvNet, B
      EEGResNet: EEGResNet, B
  - _target_: eegbench.papers.transformeeg.fold_boxes
    title: 'Figure 3C: with augmentation'
    file: figure3c.csv
    boxes:
      xEEGNet: xEEGNet, B + DA
      EEGNet: EEGNet, B + DA
      ShallowNet: ShallowNet, B + DA
      ATCNet: ATCNet, B + DA
      EEGConformer: EEGConformer, B + DA
      TransformEEG: TransformEEG, B + DA
      DeepConvNet: DeepConvNet, B + DA
      EEGResNet: EEGResNet, B + DA
