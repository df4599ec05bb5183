# @package _global_
# TransformEEG on four Parkinson's corpora, augmented and threshold-corrected, in the authors' 10 x 10 nested folds.
defaults:
  - override /dataset: parkinson
  - override /preprocessing: transformeeg
  - override /cv: transformeeg
  - override /augmentation: [masking, time_reverse]
  - override /model: transformeeg
  - override /evaluation: transformeeg
