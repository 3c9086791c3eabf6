@echo off
rem Opens the console of a monitor that is already running, in another window or as a service.
pushd "%~dp0"
if not exist python\python.exe echo Unzip the whole folder first, and then start this from there.& pause & exit /b 2
python\python.exe -m monitor dashboard %*
if errorlevel 2 pause
popd
