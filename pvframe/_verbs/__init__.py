"""One verb a file. Each has a function of the file's name, and declares its `HANDLING`."""

import importlib
import inspect
from collections.abc import Mapping
from typing import Any

import pandas as pd

from pvframe._core.settings import Settings


def run(
    verb: str, frame: pd.DataFrame, arguments: Mapping[str, Any], package: str = __name__
) -> Any:
    """Call a verb with the public arguments that its function names.

    The parameters `settings` and `subject_arguments` each stand for a group of them. The verb is
    imported only now, which keeps `import pvframe` quick.
    """
    function = getattr(importlib.import_module(f"{package}.{verb}"), verb)
    names = inspect.signature(function).parameters
    available = {**arguments, "frame": frame, "settings": Settings.among(arguments)}
    if "subject_arguments" in names:
        from pvframe._stats.subjects.read_subjects import SubjectArguments

        available["subject_arguments"] = SubjectArguments.among(arguments)
    return function(**{name: available[name] for name in names if name in available})
