# @package _global_
# The paper's RF.
defaults: [base/forest]

about: {paper: Poziomska et al. 2024}
windows: {length_s: 6}
model:
  features:
    power: {_target_: eegbench.features.BandPower}
    coherence: {_target_: eegbench.features.Coherence, piece_s: 1.0, per_bin: true}
  demographics: [] # age, sex
