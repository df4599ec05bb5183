title: Ensembles
note: >-
  Members and weights are chosen on validation subjects in each fold. The published CV scores are those on which the
  choice was made.
overrides: [+experiment=gemein_cropped]
select:
  metric: accuracy
  over: folds
rows:
  Majority vote, CV:
    overrides: [model=gemein_vote]
    published: [84.61]
  Majority vote, final:
    overrides: [model=gemein_vote, cv=predefined, cv.repeats=5]
    published: [85.51]
  Greedy selection, CV:
    overrides: [model=gemein_greedy]
    published: [86.23]
  Greedy selection, final:
    overrides: [model=gemein_greedy, cv=predefined, cv.repeats=5]
    published: [85.14]
