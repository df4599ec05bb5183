defaults: [own_data]

steps:
  reference: null # channels may be bipolar pairs, and an average would spread a focal seizure over all of them
  outliers: null # a seizure can be more than ten times as large as its background
