"""The manual as a site, with the Python reference made from the docstrings: `make docs`."""

import re

import dryline

project = html_title = "Dryline"
release = dryline.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
templates_path = ["templates"]
exclude_patterns = ["templates"]
html_theme = "furo"
html_show_copyright = html_show_sourcelink = False

myst_heading_anchors = 4
# Pygments has no lexer for CSV.
suppress_warnings = ["misc.highlighting_failure"]

# Docstrings put code between single backticks, as Markdown does.
default_role = "literal"
autosummary_ignore_module_all = False
# Sphinx looks for `__all__` in `dir()`, where lazy_loader does not show it.
autosummary_imported_members = True
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
autodoc_class_signature = "separated"
napoleon_use_ivar = True


def shorten_default_options(app, what, name, value, options, signature, returns):
    """The default `ReadOptions` would otherwise be spelt out field by field."""
    return signature and re.sub(
        r"ReadOptions\((?:[^()]|\(\))*\)", "ReadOptions()", signature
    ), returns


def setup(app):
    app.connect("autodoc-process-signature", shorten_default_options)
