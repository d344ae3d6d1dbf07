"""Hold the commercial solvers to the licences in their packages, so that no test reaches a server."""

from importlib.util import find_spec
from pathlib import Path

# Licence files, keys, token and compute servers, and files of parameters that could name one.
_PREFIXES = ("GRB_", "XPAUTH", "XPRESS", "XPRL", "CPLEX_STUDIO", "ILOG_")


def _packaged(package, name):
    """With no such file it is still a path, or the solver would look for a licence in its usual places."""
    spec = find_spec(package)
    folders = (spec and spec.submodule_search_locations) or ()
    return str(next((path for one in folders for path in Path(one).rglob(name)), Path(__file__).with_name(name)))


def keep_local(environment):
    for name in [name for name in environment if name.upper().startswith(_PREFIXES)]:
        del environment[name]
    environment["GRB_LICENSE_FILE"] = _packaged("gurobipy", "gurobi.lic")
    environment["XPAUTH_PATH"] = _packaged("xpresslibs", "community-xpauth.xpr")
