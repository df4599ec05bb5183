defaults:
  - pool
  - tuab@parts.tuab
  - tuabexb@parts.tuabexb
  - _self_

parts:
  tuab: {root: "${dataset.root}/tuab"}
  tuabexb: {root: "${dataset.root}/tuabexb"}
