channels: common # or tuh21, standard19, biosemi32, bipolar18, or a list
bad_channels: detect
bad_stretches: detect
steps: # in order; null leaves one out
  crop: {_target_: eegbench.signals.Crop, start_s: 0, max_s: null, trim_end_s: 0}
  scale: {_target_: eegbench.signals.Scale, factor: 1} # for files whose stated unit is wrong
  offset: {_target_: eegbench.signals.RemoveOffset}
  notch: {_target_: eegbench.signals.Notch, frequency_hz: null} # 50 or 60, if you raise bandpass.high_hz
  bandpass: {_target_: eegbench.signals.BandPass, low_hz: 1, high_hz: 40} # null leaves that side open
  clip: {_target_: eegbench.signals.Clip, limit_uv: 800}
  reference: {_target_: eegbench.signals.AverageReference}
  resample: {_target_: eegbench.signals.Resample, rate_hz: "${about.own_data_rate_hz}"} # 100 for most models
  outliers: {_target_: eegbench.signals.ClipOutliers, limit_sd: 10}
