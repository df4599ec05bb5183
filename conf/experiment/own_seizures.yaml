# @package _global_
# Your recordings, from a table with events, in five folds of patients. With fewer than five, add cv=loso.
defaults:
  - own_data
  - override /preprocessing: own_seizures
  - override /model: baseline
  - override /evaluation: seizures

dataset:
  annotations: ${if_smoke:seizure,null} # with any text here, debug=smoke simulates recordings that hold seizures
evaluation:
  veto: false # it drops the ordinary half of a recording's windows, even where most of them are a seizure
