defaults:
  - tuabcomb
  - nmt@parts.nmt
  - _self_

parts:
  nmt: {root: "${dataset.root}/nmt"}
test_only: [nmt]
