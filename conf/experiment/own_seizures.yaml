# @package _global_
# Your recordings, from a table with events, in five folds of patients. With fewer than five, add cv=loso.
defaults:
  - own_data
  - override /dataset: event_table
  - override /preprocessing: own_seizures
  - override /model: baseline
  - override /evaluation: seizures

evaluation:
  veto: false # it drops the ordinary half of a recording's windows, even where most of them are a seizure
