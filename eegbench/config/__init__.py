"""From the command line and the config files to checked settings. Hydra ends here."""
