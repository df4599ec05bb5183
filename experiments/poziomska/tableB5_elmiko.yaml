title: ROC-AUC on nested subsets of the Elmiko corpus, with Table 4 and Figures 12 and 13
note: >-
  The corpus is available from Elmiko Biosignals upon reasonable request. Add dataset.table and dataset.positive, with
  site and sex columns. The published values are for that corpus alone.
overrides: [+experiment=poziomska_tuab, dataset=table, preprocessing.steps.notch.frequency_hz=50]
select:
  metric: roc_auc
  over: folds
sections:
  - {_target_: eegbench.papers.published_tests.tests_over_folds}
  - _target_: eegbench.papers.poziomska.power_laws
    published: # Table 4: the asymptote and its error in per cent, R², and N_DB in thousands of recordings
      RF:
        accuracy: [76.4, 1.3, 0.97, 336]
        roc_auc: [84.2, 0.8, 0.99, 2148]
      RG:
        accuracy: [76.9, 0.5, 0.97, 510]
        roc_auc: [84.4, 0.5, 0.97, 237]
      siNet:
        accuracy: [74.8, 0.4, 0.60, 13]
        roc_auc: [83.6, 0.1, 0.96, 82]
      miNetN:
        accuracy: null # the fit did not converge
        roc_auc: [87.0, 0.4, 0.98, 455]
      MINetN:
        accuracy: [78.0, 1.1, 0.87, 20]
        roc_auc: [87.6, 0.8, 0.89, 71]
      TransNetN:
        accuracy: [78.8, 0.8, 0.97, 67]
        roc_auc: [88.2, 0.7, 0.97, 130]
      miNetP:
        accuracy: [76.3, 0.7, 0.94, 19]
        roc_auc: [87.5, 0.7, 0.98, 383]
      MINetP:
        accuracy: [77.4, 1.5, 0.88, 10]
        roc_auc: [90.8, 2.1, 0.95, 346]
      TransNetP:
        accuracy: [80.8, 0.9, 0.99, 191]
        roc_auc: [89.9, 1.2, 0.98, 258]
      GBE:
        accuracy: [78.6, 0.4, 0.84, 36]
        roc_auc: [87.1, 0.4, 0.93, 83]
      META:
        accuracy: [86.0, 5.2, 0.97, 66]
        roc_auc: [91.3, 1.1, 0.99, 401]
rows:
  RF, ELM1:
    overrides: [model=spectral_forest, cv.subset=2993]
    published: [77.8]
  RF, ELM2:
    overrides: [model=spectral_forest, cv.subset=5986]
    published: [79.1]
  RF, ELM4:
    overrides: [model=spectral_forest, cv.subset=11972]
    published: [80.3]
  RF, ELM8:
    overrides: [model=spectral_forest, cv.subset=23944]
    published: [80.9]
  RF, ELM19:
    overrides: [model=spectral_forest]
    published: [81.7]
  RG, ELM1:
    overrides: [model=riemann, cv.subset=2993]
    published: [79.1]
  RG, ELM2:
    overrides: [model=riemann, cv.subset=5986]
    published: [80.4]
  RG, ELM4:
    overrides: [model=riemann, cv.subset=11972]
    published: [81.7]
  RG, ELM8:
    overrides: [model=riemann, cv.subset=23944]
    published: [82.7]
  RG, ELM19:
    overrides: [model=riemann]
    published: [83.2]
  siNet, ELM1:
    overrides: [model=sinet, cv.subset=2993]
    published: [79.8]
  siNet, ELM2:
    overrides: [model=sinet, cv.subset=5986]
    published: [81.9]
  siNet, ELM4:
    overrides: [model=sinet, cv.subset=11972]
    published: [82.6]
  siNet, ELM8:
    overrides: [model=sinet, cv.subset=23944]
    published: [83.3]
  siNet, ELM19:
    overrides: [model=sinet]
    published: [83.5]
  miNetN, ELM1:
    overrides: [model=minet_mean, cv.subset=2993]
    published: [79.4]
  miNetN, ELM2:
    overrides: [model=minet_mean, cv.subset=5986]
    published: [82.0]
  miNetN, ELM4:
    overrides: [model=minet_mean, cv.subset=11972]
    published: [83.3]
  miNetN, ELM8:
    overrides: [model=minet_mean, cv.subset=23944]
    published: [84.8]
  miNetN, ELM19:
    overrides: [model=minet_mean]
    published: [85.7]
  MINetN, ELM1:
    overrides: [model=minet, cv.subset=2993]
    published: [79.9]
  MINetN, ELM2:
    overrides: [model=minet, cv.subset=5986]
    published: [83.3]
  MINetN, ELM4:
    overrides: [model=minet, cv.subset=11972]
    published: [84.5]
  MINetN, ELM8:
    overrides: [model=minet, cv.subset=23944]
    published: [85.2]
  MINetN, ELM19:
    overrides: [model=minet]
    published: [86.7]
  TransNetN, ELM1:
    overrides: [model=transnet, cv.subset=2993]
    published: [78.3]
  TransNetN, ELM2:
    overrides: [model=transnet, cv.subset=5986]
    published: [81.4]
  TransNetN, ELM4:
    overrides: [model=transnet, cv.subset=11972]
    published: [84.6]
  TransNetN, ELM8:
    overrides: [model=transnet, cv.subset=23944]
    published: [85.6]
  TransNetN, ELM19:
    overrides: [model=transnet]
    published: [86.9]
  miNetP, ELM1:
    overrides: [model=minet_mean_pretrained, cv.subset=2993]
    published: [80.8]
  miNetP, ELM2:
    overrides: [model=minet_mean_pretrained, cv.subset=5986]
    published: [82.4]
  miNetP, ELM4:
    overrides: [model=minet_mean_pretrained, cv.subset=11972]
    published: [83.9]
  miNetP, ELM8:
    overrides: [model=minet_mean_pretrained, cv.subset=23944]
    published: [85.1]
  miNetP, ELM19:
    overrides: [model=minet_mean_pretrained]
    published: [85.8]
  MINetP, ELM1:
    overrides: [model=minet_pretrained, cv.subset=2993]
    published: [81.1]
  MINetP, ELM2:
    overrides: [model=minet_pretrained, cv.subset=5986]
    published: [83.3]
  MINetP, ELM4:
    overrides: [model=minet_pretrained, cv.subset=11972]
    published: [85.0]
  MINetP, ELM8:
    overrides: [model=minet_pretrained, cv.subset=23944]
    published: [85.7]
  MINetP, ELM19:
    overrides: [model=minet_pretrained]
    published: [87.0]
  TransNetP, ELM1:
    overrides: [model=transnet_pretrained, cv.subset=2993]
    published: [79.7]
  TransNetP, ELM2:
    overrides: [model=transnet_pretrained, cv.subset=5986]
    published: [82.4]
  TransNetP, ELM4:
    overrides: [model=transnet_pretrained, cv.subset=11972]
    published: [85.0]
  TransNetP, ELM8:
    overrides: [model=transnet_pretrained, cv.subset=23944]
    published: [86.0]
  TransNetP, ELM19:
    overrides: [model=transnet_pretrained]
    published: [87.5]
  GBE, ELM1:
    overrides: [model=catboost, cv.subset=2993]
    published: [81.9]
  GBE, ELM2:
    overrides: [model=catboost, cv.subset=5986]
    published: [83.7]
  GBE, ELM4:
    overrides: [model=catboost, cv.subset=11972]
    published: [85.3]
  GBE, ELM8:
    overrides: [model=catboost, cv.subset=23944]
    published: [86.2]
  GBE, ELM19:
    overrides: [model=catboost]
    published: [86.5]
  META, ELM1:
    overrides: [model=meta, cv.subset=2993]
    published: [81.8]
  META, ELM2:
    overrides: [model=meta, cv.subset=5986]
    published: [84.7]
  META, ELM4:
    overrides: [model=meta, cv.subset=11972]
    published: [86.0]
  META, ELM8:
    overrides: [model=meta, cv.subset=23944]
    published: [87.5]
  META, ELM19:
    overrides: [model=meta]
    published: [88.7]
