probability: 0.75
steps:
  channel_dropout:
    _target_: eegbench.sampling.augmentations.ChannelDropout
    share: [0.125, 0.5] # 4 to 15 of 32 channels
