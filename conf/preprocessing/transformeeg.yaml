channels: biosemi32
steps:
  crop: {_target_: eegbench.signals.Crop, start_s: 8, max_s: null, trim_end_s: 8}
  offset: {_target_: eegbench.signals.RemoveOffset}
  resample: {_target_: eegbench.signals.Resample, rate_hz: 250}
  bandpass: {_target_: eegbench.signals.BandPass, low_hz: 1, high_hz: 45, transition_hz: 1}
  ica: {_target_: eegbench.signals.RejectComponents, brain_below: 0.1, other_above: 0.9}
  reference: {_target_: eegbench.signals.AverageReference}
  interpolate: {_target_: eegbench.signals.Interpolate, max_missing: 0.25}
  decimate: {_target_: eegbench.signals.Decimate, factor: 2}
  standardise: {_target_: eegbench.signals.Standardise}
