@echo off
rem Makes config.toml from the runs in the data folder.
pushd "%~dp0"
if not exist python\python.exe echo Unzip the whole folder first, and then start this from there.& pause & exit /b 2
python\python.exe -m monitor.first_start %*
pause
popd
