"""Loading a user's own Python, which happens only when a flag names it."""

import importlib
import importlib.util
import sys
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

from swarm.errors import SwarmError
from swarm.plugins.tracebacks import described


def load_object(module: str | Path, attribute: str, flag: str) -> Any:
    """A callable of a file, or of a module that is installed or in the working folder."""
    try:
        by_name = isinstance(module, str) and not module.endswith(".py")
        loaded = _imported(str(module)) if by_name else _from_file(Path(module))
    except (Exception, SystemExit) as error:
        raise SwarmError(f"{flag}: cannot load it: {described(error)}.") from None
    if not callable(found := getattr(loaded, attribute, None)):
        raise SwarmError(f"{flag}: {module} defines no `{attribute}`.")
    return found


def _imported(name: str) -> ModuleType:
    if "" not in sys.path:
        sys.path.append("")
    importlib.invalidate_caches()
    return importlib.import_module(name)


def _from_file(path: Path) -> ModuleType:
    loader = SourceFileLoader(f"user_{path.stem}", str(path))
    spec = importlib.util.spec_from_loader(loader.name, loader)
    assert spec
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    sys.path.append(str(path.resolve().parent))
    loader.exec_module(module)
    return module
