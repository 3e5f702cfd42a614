"""Which columns a job may read, so that a frame's others are neither written nor judged."""

import dataclasses
import re
import unicodedata
from collections.abc import Iterable

from ._options import Spec

# A quoted text, a name in back quotes, or a word with the bracket that would make it a function.
_TOKEN = re.compile(
    r"""(["'])(?:\\.|(?!\1)[^\\])*\1|`(?P<quoted>(?:\\.|[^`\\])*)`"""
    r"|(?P<word>[\w.\x80-\U0010ffff]+)(?P<call>\s*(?:\(|::))?|(?P<tilde>~)",
    re.DOTALL,
)


def fold(name: str) -> str:
    """The launcher matches names whatever their case, padding and Unicode form."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def names_in(formula: str, *, right_only: bool = False) -> set[str]:
    """The folded words that could be columns, and the dot. What they mean is for the launcher."""
    names: set[str] = set()
    for token in _TOKEN.finditer(formula):
        if token["tilde"] and right_only:
            names.clear()
        elif token["quoted"]:
            names.add(fold(re.sub(r"\\(.)", r"\1", token["quoted"])))
        elif token["word"] and not token["call"] and not re.match(r"\.?[0-9]", token["word"]):
            names.add(fold(token["word"]))
    return names


def folded(names: Iterable[str | None]) -> set[str]:
    return {fold(name) for name in names if name is not None}


@dataclasses.dataclass(frozen=True)
class Needs:
    """Folded names of columns."""

    read: set[str]
    mentioned: set[str] = dataclasses.field(default_factory=set)  # These need only be there.
    all_but: set[str] | None = None

    def reads(self, name: str) -> bool:
        key = fold(name)
        return key in self.read or (self.all_but is not None and key not in self.all_but)


def grouping_columns(spec: Spec) -> set[str]:
    errors = spec.get("model", {}).get("standard_errors")
    cluster = errors.get("cluster") if isinstance(errors, dict) else None
    return folded([spec["data"].get("by"), None if cluster == "site()" else cluster])


def factor_columns(spec: Spec) -> set[str]:
    formula = spec.get("model", {}).get("formula", "")
    return names_in(" ".join(re.findall(r"\b(?:factor|C)\s*\((`[^`]*`|[^()]*)\)", formula)))


def needs_of_job(spec: Spec) -> Needs:
    data, formula = spec["data"], spec.get("model", {}).get("formula")
    read = folded([data.get("label"), data.get("weights"), *data.get("features", [])])
    read |= grouping_columns(spec) | names_in(formula or "")
    if formula:
        reads_all = "." in read
    else:
        reads_all = "features" not in data or (spec["task"] == "fit" and "label" not in data)
    ignored = folded(data.get("ignore", []))
    mentioned = ignored | folded([*data.get("categorical", []), *data.get("recode", [])])
    return Needs(read - {"."}, mentioned, ignored if reads_all else None)
