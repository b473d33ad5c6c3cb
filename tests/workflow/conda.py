"""A stand-in for conda. Its environments borrow our libraries, and have no hcrpipe of their own."""

import json
import shlex
import sys
import sysconfig
import venv
from pathlib import Path

# Each Python of an environment notes which hcrpipe it had.
WITNESS = """import atexit, sys
@atexit.register
def note():
    if "hcrpipe" in sys.modules:
        with open({!r}, "a") as file:
            print(sys.modules["hcrpipe"].__file__, file=file)
"""


def install(home):
    """Returns the folder to put on the PATH."""
    (programs := home / "bin").mkdir(parents=True)
    command = shlex.join([sys.executable, str(__file__), str(home)])
    (programs / "conda").write_text(f'#!/bin/sh\nexec {command} "$@"\n')
    (programs / "conda").chmod(0o755)
    (programs / "activate").write_text('export PATH="$1/bin:$PATH"\n')
    return programs


def answer(home, *words):
    if words[0] == "--version":
        print("conda 25.1.0")
    elif words[:2] == ("env", "create"):
        prefix = words[words.index("--prefix") + 1]
        venv.create(prefix)
        own = Path(sysconfig.get_path("purelib", "venv", vars={"base": prefix}))
        (own / "borrowed.pth").write_text(f"{sysconfig.get_path('purelib')}\nimport witness\n")
        (own / "witness.py").write_text(WITNESS.format(f"{home}/imported"))
    else:
        strict = {"channel_priority": "strict"}
        print(json.dumps({"conda_prefix": home, "platform": "linux-64", "get": strict}))


if __name__ == "__main__":
    answer(*sys.argv[1:])
