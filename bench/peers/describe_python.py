"""Prints the interpreter, which PATH may hide behind a slow shim, and its headers."""

import json
import sys
import sysconfig

print(json.dumps({"python": sys.executable, "headers": sysconfig.get_path("include")}))
