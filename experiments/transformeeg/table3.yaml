title: Every pair of augmentations for eight networks, ranked by ARIS
note: >-
  The rows are the paper's three best pairs for each baseline; ARIS is in per cent too. The report ranks all pairs.
overrides: [+experiment=transformeeg_pd, cv.n_inner=5, evaluation.fit_threshold=false]
select:
  metric: balanced_accuracy
  over: folds
  statistic: [median_change, iqr_change, aris]
rows:
  xEEGNet, none:
    overrides: [model=xeegnet, augmentation=none]
    select: {statistic: [median, iqr]}
    published: [73.51, 10.98]
  xEEGNet, drift + phase_swap:
    overrides: [model=xeegnet, augmentation=drift, augmentation@then=phase_swap]
    baseline: xEEGNet, none
    published: [2.57, -4.12, 1.31]
  xEEGNet, masking + phase_swap:
    overrides: [model=xeegnet, augmentation=masking, augmentation@then=phase_swap]
    baseline: xEEGNet, none
    published: [2.8, -3.69, 1.28]
  xEEGNet, phase_swap + sign_flip:
    overrides: [model=xeegnet, augmentation=phase_swap, augmentation@then=sign_flip]
    baseline: xEEGNet, none
    published: [1.58, -5.32, 1.04]
  EEGNet, none:
    overrides: [model=eegnet_pd, augmentation=none]
    select: {statistic: [median, iqr]}
    published: [74.41, 6.61]
  EEGNet, channel_dropout + band_noise:
    overrides: [model=eegnet_pd, augmentation=channel_dropout, augmentation@then=band_noise]
    baseline: EEGNet, none
    published: [1.28, -0.56, 0.146]
  EEGNet, band_noise:
    overrides: [model=eegnet_pd, augmentation=band_noise, augmentation@then=band_noise]
    baseline: EEGNet, none
    published: [0.58, -0.76, 0.09]
  EEGNet, band_noise + time_reverse:
    overrides: [model=eegnet_pd, augmentation=band_noise, augmentation@then=time_reverse]
    baseline: EEGNet, none
    published: [0.32, -0.73, 0.047]
  ShallowNet, none:
    overrides: [model=shallow_pd, augmentation=none]
    select: {statistic: [median, iqr]}
    published: [77.03, 11.37]
  ShallowNet, channel_dropout + masking:
    overrides: [model=shallow_pd, augmentation=channel_dropout, augmentation@then=masking]
    baseline: ShallowNet, none
    published: [3.37, -3.35, 1.29]
  ShallowNet, channel_dropout + snr_noise:
    overrides: [model=shallow_pd, augmentation=channel_dropout, augmentation@then=snr_noise]
    baseline: ShallowNet, none
    published: [2.62, -3.61, 1.08]
  ShallowNet, channel_dropout:
    overrides: [model=shallow_pd, augmentation=channel_dropout, augmentation@then=channel_dropout]
    baseline: ShallowNet, none
    published: [1.45, -4.38, 0.726]
  ATCNet, none:
    overrides: [model=atcnet, augmentation=none]
    select: {statistic: [median, iqr]}
    published: [69.4, 10.76]
  ATCNet, phase_swap + masking:
    overrides: [model=atcnet, augmentation=phase_swap, augmentation@then=masking]
    baseline: ATCNet, none
    published: [5.78, -4.91, 3.81]
  ATCNet, time_reverse + phase_swap:
    overrides: [model=atcnet, augmentation=time_reverse, augmentation@then=phase_swap]
    baseline: ATCNet, none
    published: [5.64, -4.36, 3.3]
  ATCNet, snr_noise + phase_swap:
    overrides: [model=atcnet, augmentation=snr_noise, augmentation@then=phase_swap]
    baseline: ATCNet, none
    published: [5.24, -4.62, 3.24]
  EEGConformer, none:
    overrides: [model=eegconformer, augmentation=none]
    select: {statistic: [median, iqr]}
    published: [77.39, 7.58]
  EEGConformer, channel_dropout + snr_noise:
    overrides: [model=eegconformer, augmentation=channel_dropout, augmentation@then=snr_noise]
    baseline: EEGConformer, none
    published: [1.88, -1.98, 0.632]
  EEGConformer, drift + band_noise:
    overrides: [model=eegconformer, augmentation=drift, augmentation@then=band_noise]
    baseline: EEGConformer, none
    published: [0.68, -2.04, 0.237]
  EEGConformer, channel_dropout + drift:
    overrides: [model=eegconformer, augmentation=channel_dropout, augmentation@then=drift]
    baseline: EEGConformer, none
    published: [1.13, -1.15, 0.221]
  DeepConvNet, none:
    overrides: [model=deep4_pd, augmentation=none]
    select: {statistic: [median, iqr]}
    published: [70.81, 16.11]
  DeepConvNet, phase_swap + band_noise:
    overrides: [model=deep4_pd, augmentation=phase_swap, augmentation@then=band_noise]
    baseline: DeepConvNet, none
    published: [4.88, -8.26, 3.53]
  DeepConvNet, channel_dropout + band_noise:
    overrides: [model=deep4_pd, augmentation=channel_dropout, augmentation@then=band_noise]
    baseline: DeepConvNet, none
    published: [4.67, -7.99, 3.27]
  DeepConvNet, channel_dropout + phase_swap:
    overrides: [model=deep4_pd, augmentation=channel_dropout, augmentation@then=phase_swap]
    baseline: DeepConvNet, none
    published: [4.18, -8.7, 3.19]
  EEGResNet, none:
    overrides: [model=eegresnet, augmentation=none]
    select: {statistic: [median, iqr]}
    published: [72.94, 7.81]
  EEGResNet, phase_randomiser + drift:
    overrides: [model=eegresnet, augmentation=phase_randomiser, augmentation@then=drift]
    baseline: EEGResNet, none
    published: [1.24, -1.55, 0.337]
  EEGResNet, phase_swap + snr_noise:
    overrides: [model=eegresnet, augmentation=phase_swap, augmentation@then=snr_noise]
    baseline: EEGResNet, none
    published: [0.98, -1.37, 0.233]
  EEGResNet, time_reverse:
    overrides: [model=eegresnet, augmentation=time_reverse, augmentation@then=time_reverse]
    baseline: EEGResNet, none
    published: [0.99, -0.86, 0.148]
also:
  - ["model=xeegnet,eegnet_pd,shallow_pd,atcnet,eegconformer,transformeeg,deep4_pd,eegresnet", augmentation=none]
  - - model=xeegnet,eegnet_pd,shallow_pd,atcnet,eegconformer,transformeeg,deep4_pd,eegresnet
    - augmentation=glob(*,exclude=none)
    - augmentation@then=glob(*,exclude=none)
