title: Balanced accuracy of eight networks on two corpora
note: >-
  B is the baseline, DA adds augmentation, and T threshold correction, which reuses the models of B + DA.
overrides: [+experiment=transformeeg_pd, dataset=parkinson_two]
select:
  metric: balanced_accuracy
  over: folds
  statistic: [median, iqr, range]
rows:
  TransformEEG, B:
    overrides: [model=transformeeg, augmentation=none, evaluation.fit_threshold=false]
    published: [72.09, 15.93, 44.83]
  TransformEEG, B + DA:
    overrides: [model=transformeeg, 'augmentation=[masking,time_reverse]', evaluation.fit_threshold=false]
    published: [69.92, 14.39, 44.62]
  TransformEEG, B + DA + T:
    overrides: [model=transformeeg, 'augmentation=[masking,time_reverse]']
    published: [70.62, 15.07, 43.42]
  xEEGNet, B:
    overrides: [model=xeegnet, augmentation=none, evaluation.fit_threshold=false]
    published: [67.99, 18.02, 47.0]
  xEEGNet, B + DA:
    overrides: [model=xeegnet, 'augmentation=[drift,phase_swap]', evaluation.fit_threshold=false]
    published: [77.28, 24.83, 51.01]
  xEEGNet, B + DA + T:
    overrides: [model=xeegnet, 'augmentation=[drift,phase_swap]']
    published: [77.35, 22.69, 48.88]
  EEGNet, B:
    overrides: [model=eegnet_pd, augmentation=none, evaluation.fit_threshold=false]
    published: [70.03, 20.96, 44.76]
  EEGNet, B + DA:
    overrides: [model=eegnet_pd, 'augmentation=[channel_dropout,band_noise]', evaluation.fit_threshold=false]
    published: [70.58, 18.01, 48.98]
  EEGNet, B + DA + T:
    overrides: [model=eegnet_pd, 'augmentation=[channel_dropout,band_noise]']
    published: [67.42, 20.2, 48.73]
  ShallowNet, B:
    overrides: [model=shallow_pd, augmentation=none, evaluation.fit_threshold=false]
    published: [78.73, 18.18, 41.73]
  ShallowNet, B + DA:
    overrides: [model=shallow_pd, 'augmentation=[channel_dropout,masking]', evaluation.fit_threshold=false]
    published: [71.49, 18.48, 48.06]
  ShallowNet, B + DA + T:
    overrides: [model=shallow_pd, 'augmentation=[channel_dropout,masking]']
    published: [72.29, 16.97, 49.07]
  ATCNet, B:
    overrides: [model=atcnet, augmentation=none, evaluation.fit_threshold=false]
    published: [72.73, 15.97, 44.83]
  ATCNet, B + DA:
    overrides: [model=atcnet, 'augmentation=[phase_swap,masking]', evaluation.fit_threshold=false]
    published: [73.02, 17.56, 46.95]
  ATCNet, B + DA + T:
    overrides: [model=atcnet, 'augmentation=[phase_swap,masking]']
    published: [71.89, 17.32, 49.14]
  EEGConformer, B:
    overrides: [model=eegconformer, augmentation=none, evaluation.fit_threshold=false]
    published: [75.98, 15.83, 45.14]
  EEGConformer, B + DA:
    overrides: [model=eegconformer, 'augmentation=[drift,band_noise]', evaluation.fit_threshold=false]
    published: [75.46, 16.67, 49.56]
  EEGConformer, B + DA + T:
    overrides: [model=eegconformer, 'augmentation=[drift,band_noise]']
    published: [75.77, 14.74, 50.0]
  DeepConvNet, B:
    overrides: [model=deep4_pd, augmentation=none, evaluation.fit_threshold=false]
    published: [50.09, 0.64, 37.17]
  DeepConvNet, B + DA:
    overrides: [model=deep4_pd, 'augmentation=[phase_swap,band_noise]', evaluation.fit_threshold=false]
    published: [67.97, 29.47, 40.09]
  DeepConvNet, B + DA + T:
    overrides: [model=deep4_pd, 'augmentation=[phase_swap,band_noise]']
    published: [74.14, 32.49, 46.62]
  EEGResNet, B:
    overrides: [model=eegresnet, augmentation=none, evaluation.fit_threshold=false]
    published: [73.12, 13.65, 47.71]
  EEGResNet, B + DA:
    overrides: [model=eegresnet, 'augmentation=[phase_randomiser,drift]', evaluation.fit_threshold=false]
    published: [74.24, 16.86, 44.34]
  EEGResNet, B + DA + T:
    overrides: [model=eegresnet, 'augmentation=[phase_randomiser,drift]']
    published: [74.96, 17.8, 48.29]
