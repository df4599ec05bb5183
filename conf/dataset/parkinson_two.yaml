defaults:
  - pool
  - ds002778@parts.ds002778
  - ds003490@parts.ds003490
  - _self_

parts:
  ds002778: {root: "${dataset.root}/ds002778"}
  ds003490: {root: "${dataset.root}/ds003490"}
