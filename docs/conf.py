"""Settings of the manual's site, which `make docs` builds from the Markdown pages and the docstrings."""

import shutil
from pathlib import Path

from sphinx.application import Sphinx

from gtsp_mip import __version__

project = "gtsp-mip"
release = __version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinxcontrib.katex"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/*.rst", "formulations/*.md", "heuristics/*.md"]

myst_heading_anchors = 3
myst_enable_extensions = ["html_image"]
myst_fence_as_directive = ["math"]

default_role = "literal"
autodoc_typehints = "none"  # they name internal types, and the docstrings say more
autodoc_member_order = "bysource"
napoleon_use_ivar = True
napoleon_use_param = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False
html_static_path = ["style"]
# Browsers draw MathML themselves, so the site needs no fonts or styles from elsewhere.
katex_options = 'output: "mathml"'
katex_css_path = "manual.css"

# The side bar. It is added here, since its directives would not read well in the README as plain Markdown.
_CONTENTS = {
    "Using it": (
        "docs/recipes docs/problems docs/constraints docs/cookbook docs/comparing docs/solvers docs/certificates "
        "docs/formats docs/cli docs/python"
    ),
    "Looking up": "docs/reference docs/glossary",
    "Lessons": "formulations/README heuristics/README",
    "How it works": "docs/engine docs/architecture docs/benchmarks docs/study docs/study-report",
}


def _toctree(pages: str, option: str) -> str:
    return "\n```{toctree}\n:hidden:\n" + option + "\n\n" + "\n".join(pages.split()) + "\n```\n"


def _add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    if page == root_doc:
        source[0] += "".join(_toctree(pages, f":caption: {caption}") for caption, pages in _CONTENTS.items())
    elif page.endswith("/README"):
        source[0] += _toctree("*", ":glob:")


def _add_front_page(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_contents)
    app.connect("build-finished", _add_front_page)
