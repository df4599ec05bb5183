title: UMAP of the learned features, and amplitude gradients
note: >-
  Every model is trained on TUABCOMB, and tuab and tuabexb name evaluation sets. The paper has no result for training
  on TUAB alone (multibk_tuab).
overrides: [+experiment=multibk_tuabcomb]
test_recordings: {tuab: 276, tuabexb: 889}
select:
  test_set: [tuab, tuabexb]
  metric: accuracy
sections:
  - _target_: eegbench.papers.multibk.feature_maps
  - _target_: eegbench.papers.multibk.amplitude_gradients
rows:
  Multi-BK-Net:
    overrides: [model=multibk, 'seed=range(0,10)'] # Figure 7 is the mean of ten runs
  Deep4Net:
    overrides: [model=deep4]
  TCN:
    overrides: [model=tcn]
  ChronoNet:
    overrides: [model=chrononet]
