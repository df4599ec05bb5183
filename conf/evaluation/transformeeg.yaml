defaults: [default]

level: window
fit_threshold: true
vote: true
vote_threshold: 0.6224593312 # the authors' code compares the logit with 0.5
