# A table whose labels are events. It differs from `table` only in that debug=smoke simulates seizures for it.
defaults: [table]

annotations: ${if_smoke:seizure,null} # take the events from the files' own annotations with this text, or these
