channels: tuh21
steps:
  crop: {_target_: eegbench.signals.Crop, start_s: 60, max_s: 1200, trim_end_s: 0}
  resample: {_target_: eegbench.signals.SincResample, rate_hz: 100, table_steps: 512} # as resampy 0.2, kaiser_fast
  clip: {_target_: eegbench.signals.Clip, limit_uv: 800}
