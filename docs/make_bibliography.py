"""Write bibliography.md from the table that the docstrings and reports cite.

python docs/make_bibliography.py
"""

from pathlib import Path
from urllib.parse import quote

from pvframe._core.references import _REFERENCES

PAGE = Path(__file__).resolve().parent / "bibliography.md"
HEADING = """\
<!-- Written by make_bibliography.py. Edit pvframe/_core/references.py instead. -->

# Bibliography

These are the works that the manual, the docstrings and the reports cite. A citation credits a
method's origin. [Checks against papers and software](validation.md) says whose figures the tests
reproduce.

"""


def entry(citation: str, reference: str) -> str:
    text, _, doi = reference.partition(" doi:")
    link = f" [DOI](https://doi.org/{quote(doi)})" if doi else ""
    return f"- **{citation}.** {text}{link}\n"


def bibliography() -> str:
    works = sorted(_REFERENCES.items(), key=lambda work: work[0].casefold())
    return HEADING + "".join(entry(*work) for work in works)


if __name__ == "__main__":
    PAGE.write_text(bibliography(), encoding="utf-8")
