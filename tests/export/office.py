"""Runs VBA modules in headless LibreOffice. It needs the Python that has the uno module.

Usage: office.py SOFFICE FOLDER < jobs.json, where a job is [module text, function, argument rows].
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException


def connect(pipe):
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext(
        "com.sun.star.bridge.UnoUrlResolver", local
    )
    for _ in range(600):
        try:
            context = resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
            return context.ServiceManager.createInstanceWithContext(
                "com.sun.star.frame.Desktop", context
            )
        except NoConnectException:
            time.sleep(0.2)
    raise TimeoutError("LibreOffice did not start")


def run(desktop, module, function, rows):
    settings = (PropertyValue("Hidden", 0, True, 0), PropertyValue("MacroExecutionMode", 0, 4, 0))
    document = desktop.loadComponentFromURL("private:factory/scalc", "_blank", 0, settings)
    libraries = document.BasicLibraries
    libraries.VBACompatibilityMode = True
    # An import takes the Attribute line as the module's name; it is not code.
    code = "Option VBASupport 1\n" + module.split("\n", 1)[1]
    libraries.createLibrary("Exported").insertByName("zfit", code)
    address = f"vnd.sun.star.script:Exported.zfit.{function}?language=Basic&location=document"
    script = document.getScriptProvider().getScript(address)
    found = [
        script.invoke(tuple(x if x is None else float(x) for x in row), (), ())[0] for row in rows
    ]
    document.close(True)
    return [value if isinstance(value, float) else None for value in found]


if __name__ == "__main__":
    soffice, folder = sys.argv[1:]
    pipe = f"zfit{os.getpid()}"
    profile = f"-env:UserInstallation={Path(folder).as_uri()}"
    command = [soffice, "--headless", "--norestore", profile, f"--accept=pipe,name={pipe};urp;"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL):
        desktop = connect(pipe)
        try:
            print(json.dumps([run(desktop, *job) for job in json.load(sys.stdin)]))
        finally:
            desktop.terminate()
