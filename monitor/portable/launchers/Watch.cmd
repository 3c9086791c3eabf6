@echo off
rem Runs the monitor with its console, for as long as this window is open.
pushd "%~dp0"
if not exist python\python.exe echo Unzip the whole folder first, and then start this from there.& pause & exit /b 2
if not exist config.toml python\python.exe -m monitor.first_start
python\python.exe -m monitor watch %*
if errorlevel 2 pause
popd
