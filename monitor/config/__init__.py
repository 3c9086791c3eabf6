"""The configuration file, and the settings that come from it and the command line."""
