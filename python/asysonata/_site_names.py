"""Lets a site have any name, although an agent's id must suit a host."""

import re
from collections.abc import Iterable
from typing import Any

_ID = re.compile(r"[A-Za-z0-9]([A-Za-z0-9_-]{0,61}[A-Za-z0-9])?")
_STAND_IN = "asysonata-site-{:06}"


class SiteNames:
    def __init__(self, keys: Iterable[object]) -> None:
        names = list(map(str, keys))
        if len(set(names)) < len(names) or not all(name.strip() for name in names):
            raise ValueError(f"each site needs a name of its own, but they are {names}")
        hosts = {name.lower().replace("_", "-") for name in names if _ID.fullmatch(name)}
        self.ids = {name: name for name in names}
        if len(hosts) < len(names):
            # In the names' own order, which decides the reference level of site().
            self.ids = {name: _STAND_IN.format(rank) for rank, name in enumerate(sorted(names))}
        self._names = {id_: name for name, id_ in self.ids.items() if id_ != name}

    def restore(self, value: Any) -> Any:
        """A part of a result, with names in place of the ids that stood in for them."""
        if not self._names:
            return value
        if isinstance(value, str):
            return re.sub(r"asysonata-site-\d{6}", lambda id_: self._names[id_[0]], value)
        if isinstance(value, dict):
            return {self.restore(key): self.restore(item) for key, item in value.items()}
        return list(map(self.restore, value)) if isinstance(value, list) else value
