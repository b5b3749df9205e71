"""The site's settings. Build it with `sphinx-build -W docs docs/_build/html`."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from fishabm.version import VERSION

project = "fishabm"
author = "The fishabm authors"
release = VERSION
language = "en"

extensions = ["myst_nb", "sphinx_copybutton", "docs.extensions.mathml", "docs.extensions.pages"]
exclude_patterns = ["_build", "templates", "**.ipynb_checkpoints"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4

# The notebook is committed without its outputs, so the build runs it.
nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 600

default_role = "literal"  # Docstrings put code in single backticks, as Markdown does.
python_maximum_signature_line_length = 90
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"fishabm {VERSION}"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_math_renderer = "mathml"
html_show_copyright = False
html_copy_source = False
html_use_index = False  # The theme has no link to it.
# A summary is fetched from its page, which a browser forbids when the site is opened from a folder.
html_show_search_summary = False
