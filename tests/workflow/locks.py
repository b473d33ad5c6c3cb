"""Windows' treatment of a file that is open in Excel: it can be read, and nothing else.

Copied to `sitecustomize.py`, this holds the file that $OPEN_IN_EXCEL names in every process.
"""

import errno
import os
import sys


def _refuse(event, arguments):
    if event not in ("open", "os.remove", "os.rename", "shutil.rmtree"):
        return
    if not (held := os.environ.get("OPEN_IN_EXCEL")):
        return
    if event == "open" and not arguments[2] & (os.O_WRONLY | os.O_RDWR):
        return
    for path in arguments[: 2 if event == "os.rename" else 1]:
        if not isinstance(path, int):
            whole = os.path.realpath(os.fsdecode(path))
            if f"{os.path.realpath(held)}{os.sep}".startswith(whole + os.sep):
                raise PermissionError(errno.EACCES, "used by another process", path)


sys.addaudithook(_refuse)
