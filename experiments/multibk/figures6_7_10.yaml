title: UMAP of the learned features, and amplitude gradients
overrides: [+experiment=multibk_tuabcomb]
select:
  test_set: [tuab, tuabexb]
  metric: accuracy
explain: true
rows:
  Multi-BK-Net:
    overrides: [model=multibk]
  Deep4Net:
    overrides: [model=deep4]
  TCN:
    overrides: [model=tcn]
  ChronoNet:
    overrides: [model=chrononet]
