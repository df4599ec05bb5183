title: ROC-AUC of eleven models on TUAB
overrides: [+experiment=poziomska_tuab]
select:
  metric: roc_auc
  over: folds
sections:
  - {_target_: eegbench.papers.published_tests.tests_over_folds}
rows:
  RF:
    overrides: [model=spectral_forest]
    published: [90.4]
  RG:
    overrides: [model=riemann]
    published: [89.2]
  siNet:
    overrides: [model=sinet]
    published: [91.0]
  miNetN:
    overrides: [model=minet_mean]
    published: [90.4]
  MINetN:
    overrides: [model=minet]
    published: [90.8]
  TransNetN:
    overrides: [model=transnet]
    published: [90.1]
  miNetP:
    overrides: [model=minet_mean_pretrained]
    published: [90.5]
  MINetP:
    overrides: [model=minet_pretrained]
    published: [91.5]
  TransNetP:
    overrides: [model=transnet_pretrained]
    published: [91.3]
  GBE:
    overrides: [model=catboost]
    published: [92.2]
  META:
    overrides: [model=meta]
    published: [91.7]
