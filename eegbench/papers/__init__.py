"""The figures and analyses of one paper each, which a table's file names under `sections`."""
