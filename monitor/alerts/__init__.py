"""Raises one alert for each cause, and delivers it to the log, the lab's command and Apprise."""
