"""Turns a job's result into warnings, and an answer or an exception."""

import json
from typing import Any

from ._call import Call
from ._errors import Error, InputError, NotConvergedError, PartialResultWarning, warn

Result = dict[str, Any]


def result_of(call: Call, *arguments: str) -> Result:
    """The fields of result.json, however the job ended."""
    output = call.run(*arguments, "--json")
    try:
        result: Result = json.loads(output.stdout)
    except ValueError:
        raise Error(output.failure()) from None
    result["message"] = call.reword(result["message"])
    # Those about the spec itself are only printed.
    warnings = [*map(call.reword, result["warnings"]), *output.warnings]
    result["warnings"] = list(dict.fromkeys(warnings))
    return result


def has_answer(result: Result) -> bool:
    return result["status"] in ("converged", "partial")


def require_answer(result: Result) -> Result:
    for warning in result["warnings"]:
        warn(warning)
    if result.get("bad_input"):
        raise InputError(result["message"], result)
    if not has_answer(result):
        raise NotConvergedError(f"{result['status']}: {result['message']}", result)
    if result["status"] == "partial":
        absent = ", ".join(map(repr, result["missing"]))
        warn(f"the answer leaves out the rows of {absent}", PartialResultWarning)
    return result
