"""Makes a folder that runs the monitor on a Windows PC with no Python, no administrator and no internet."""
