channels: standard19
steps:
  notch: {_target_: eegbench.signals.Notch, frequency_hz: 60, quality: 5} # 50 in Europe
  highpass: {_target_: eegbench.signals.Butterworth, pass_hz: 0.5, stop_hz: 0.1}
  lowpass: {_target_: eegbench.signals.Butterworth, pass_hz: 40, stop_hz: 50}
  resample: {_target_: eegbench.signals.Resample, rate_hz: 100}
  reject_flat: {_target_: eegbench.signals.RejectFrames, frame_s: 6, flat_uv: 1}
  reference: {_target_: eegbench.signals.AverageReference, implicit_channels: 1}
  reject_large: {_target_: eegbench.signals.RejectFrames, frame_s: 6, limit_uv: 800}
