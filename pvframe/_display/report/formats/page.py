"""A document as one HTML file that needs no network."""

import base64
import hashlib
from importlib import resources
from typing import Any

import numpy as np
from jinja2 import Environment, StrictUndefined

from pvframe._core.text import percent
from pvframe._display.report import document as model
from pvframe._display.report import pictures
from pvframe._frames.results.labels import printable
from pvframe._version import __version__

_PIXELS_PER_INCH = 96


def render(document: model.Document) -> str:
    def source(name: str) -> str:
        return (resources.files(__package__) / name).read_text("utf-8")

    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"pieces": model.pieces, "printable": printable, "image": _image}
    for kind in (model.Live, model.ReportTable, model.Picture):
        environment.tests[kind.__name__] = lambda value, kind=kind: isinstance(value, kind)
    script = source("numbers.js") + source("page.js")
    prevalences = np.unique(np.asarray(document.live.get("prevalence", np.nan)))
    prevalences = prevalences[prevalences > 0]
    return environment.from_string(source("page.html")).render(
        document=document,
        # The numbers go as strings, because JSON cannot hold infinity.
        live={name: _as_strings(values) for name, values in document.live.items()},
        initial_prevalence=percent(prevalences[0]) if len(prevalences) == 1 else "",
        style=source("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=__version__,
    )


def _as_strings(values: Any) -> Any:
    if isinstance(values, str):
        return values
    return np.char.replace(values.astype(float).astype(str), "inf", "Infinity").tolist()


def _image(figure: Any) -> dict[str, Any]:
    width, height = (round(inches * _PIXELS_PER_INCH) for inches in figure.get_size_inches())
    data_url = "data:image/svg+xml;base64," + base64.b64encode(pictures.as_svg(figure)).decode()
    return {"src": data_url, "width": width, "height": height}
