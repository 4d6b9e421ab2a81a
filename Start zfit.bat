@echo off
rem Double-click this file. It sets zfit up on first use, and opens it in your browser.
setlocal
if not exist "%~dp0launcher.py" goto not_unpacked

rem Windows has a "python" that only opens the Store, so each candidate is tried, not just found.
set "IS_NEW_ENOUGH=import sys; sys.exit(sys.version_info < (3, 11))"
set "PYTHON=py -3"
%PYTHON% -c "%IS_NEW_ENOUGH%" >nul 2>&1
if %errorlevel% equ 0 goto launch
set "PYTHON=python"
%PYTHON% -c "%IS_NEW_ENOUGH%" >nul 2>&1
if %errorlevel% equ 0 goto launch

echo zfit needs Python 3.11 or later, and this computer has none.
echo Install it from https://www.python.org/downloads/ and then double-click this file again.
goto failed

:not_unpacked
echo This file needs the rest of zfit beside it. If you opened it inside a ZIP file,
echo right-click that file, choose Extract All, and start zfit from the new folder.
goto failed

:launch
%PYTHON% "%~dp0launcher.py" %*
if %errorlevel% equ 0 exit /b 0

:failed
pause
exit /b 1
