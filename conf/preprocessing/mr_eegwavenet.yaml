channels: standard19
steps:
  bandpass: {_target_: eegbench.signals.BandPass, low_hz: 1, high_hz: 60}
  notch: {_target_: eegbench.signals.Notch, frequency_hz: 50} # 60 for CHB-MIT
  resample: {_target_: eegbench.signals.Resample, rate_hz: 500}
