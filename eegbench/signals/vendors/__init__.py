"""The formats of EEG systems and toolboxes, other than EDF. Each module has the function that opens its format."""
