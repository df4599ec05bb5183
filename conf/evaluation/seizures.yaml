defaults: [default]

level: window
veto: true
