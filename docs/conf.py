"""Sphinx's settings. Neither the build nor the site uses the network."""

import pvframe

project = "pvframe"
release = pvframe.__version__

extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.autosummary"]
templates_path = ["_templates"]
exclude_patterns = ["_templates"]
myst_heading_anchors = 3
highlight_language = "text"
# Typographic quotes would also turn the two hyphens of a flag into a dash.
smartquotes = False

# In a docstring, `name` becomes a link if it names something in the reference.
default_role = "autolink"
add_module_names = False
toc_object_entries_show_parents = "hide"
autodoc_inherit_docstrings = False
autodoc_typehints = "none"
numpydoc_show_class_members = False

html_theme = "furo"
html_title = f"pvframe {release}"
html_show_copyright = False
html_copy_source = False
# At this size a line of 100 characters fits.
html_theme_options = {"light_css_variables": {"code-font-size": "73%"}}
