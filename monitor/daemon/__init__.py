"""The daemon, which watches the instruments' folders. Start reading at `loop.py`."""
