@echo off
rem Runs any command of the monitor from a Command Prompt, as in: gcms-monitor doctor
"%~dp0python\python.exe" -m monitor %*
