"""Keeps apart the texts that would be one level in a file, such as "1.1" and "1.10"."""

import collections
import json
import re
from collections.abc import Iterable


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def could_be_number(text: str) -> bool:
    """To the reader of files, which also knows grouped digits and currency signs."""
    return bool(re.search(r"[0-9]", text)) and not re.search(r"[^\W\deE]", text)


def as_read(text: str) -> str | float:
    """Equal for texts that the reader merges. A few more do no harm, as they are only quoted."""
    bare = re.sub(r"\A[\s\u200b\ufeff]+|[\s\u200b\ufeff]+\Z", "", re.sub(r"\r\n?", "\n", text))
    if could_be_number(bare) and not re.match(r"0[0-9]|[0-9]{16}", bare):
        try:
            return float(re.sub(r"[\s,'\u2019]", "", bare).replace("\u2212", "-"))
        except ValueError:
            return bare
    return bare


def is_blank(text: str) -> bool:
    return as_read(text) == ""


def respellings(texts: Iterable[str]) -> dict[str, str]:
    """Quotes the blank texts, and all but the shortest of each group that would be merged."""
    groups = collections.defaultdict(list)
    for text in sorted(set(texts), key=lambda text: (len(text), text)):
        groups[as_read(text)].append(text)
    blanks = groups.pop("", [])
    twins = [text for group in groups.values() for text in group[1:]]
    return {text: quoted(text) for text in blanks + twins}
