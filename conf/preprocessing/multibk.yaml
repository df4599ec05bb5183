channels: tuh21
steps:
  crop: {_target_: eegbench.signals.Crop, start_s: 60, max_s: 1200, trim_end_s: 0}
  clip: {_target_: eegbench.signals.Clip, limit_uv: 800}
  reference: {_target_: eegbench.signals.AverageReference}
  resample: {_target_: eegbench.signals.Resample, rate_hz: 100}
