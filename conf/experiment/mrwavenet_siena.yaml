# @package _global_
# MR-EEGWaveNet on Siena, leaving one patient out, three times.
defaults:
  - override /dataset: siena
  - override /preprocessing: mr_eegwavenet
  - override /cv: loso
  - override /model: mr_eegwavenet
  - override /evaluation: seizures

cv: {repeats: 3}
