"""Messages name a remedy as the command takes it, `--column result=igg`. A notebook takes `column = "result=igg"`."""

import json
import re
import shlex
from collections.abc import Mapping
from typing import Any

_VALUE = r"""'(?:'"'"'|[^'])*'|[^\s,]+[=<>:][^\s,)]*[^\s,.)]|\d[\w-]*"""  # quoted, a pair, a number or a date
_HEADER = r"(?!(?:and|are|in|too|cannot)\b)\w+(?:,\w+)*"


def for_notebook(options: Mapping[str, tuple[Any, Any]], given: Mapping[str, object], text: str) -> str:
    """One parameter holds all the pairs of a repeated flag, so those that were `given` stay in it."""
    for name, (option, _) in options.items():
        flag = rf"(?<![\w'-])--{name.replace('_', '-')}(?![\w-])"
        value = "|".join([_VALUE, *option.choices, *[_HEADER] * option.form.startswith("COLUMN")])
        for run in re.findall(rf"{flag} (?:{value})(?: {flag} (?:{value}))*", text):
            values = [shlex.split(each)[0] if each[0] == "'" else each for each in re.findall(f"{flag} ({value})", run)]
            earlier = given.get(name) if option.repeats and f"{run} instead" not in text else None
            whole = ",".join([earlier, *values] if isinstance(earlier, str) and values[0] not in earlier else values)
            typed = whole if option.limits else json.dumps(whole, ensure_ascii=False)
            text = text.replace(run, f"{name} = {typed}", 1)
        text = re.sub(flag, f"`{name}`", text)
    return re.sub(r'(?<=") (?=\w+ = )', "; ", text)
