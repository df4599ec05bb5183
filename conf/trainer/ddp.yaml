defaults: [default]

devices: auto # every GPU of this machine, or two CPU processes
