"""Print the lowest version of each dependency that pyproject.toml allows, as requirements."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
for requirement in project["project"]["dependencies"]:
    bound = re.match(r"([\w-]+)>=([\w.]+)", requirement)
    if not bound:
        sys.exit(f"pyproject.toml: '{requirement}' has no lower bound")
    print(f"{bound[1]}=={bound[2]}")
