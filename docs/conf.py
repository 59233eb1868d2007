"""Sphinx settings. Build with: python -m sphinx -W docs docs/_build"""

from docutils import nodes
from sphinx.addnodes import pending_xref

import dirframe

project = "dirframe"
release = dirframe.__version__
copyright = "the dirframe developers"
extensions = ["myst_nb", "numpydoc", "sphinx.ext.autodoc"]
exclude_patterns = ["_build", "**/.ipynb_checkpoints"]
html_theme = "pydata_sphinx_theme"
html_theme_options = {"header_links_before_dropdown": 6, "navigation_with_keys": False}
html_static_path = ["_static"]
html_css_files = ["dirframe.css"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "force"
nb_execution_raise_on_error = True
nb_execution_timeout = 300
nb_output_stderr = "remove"  # progress bars
default_role = "py:obj"  # in a docstring `anova` is a link, and an unknown name is plain code
autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False


def link_public_names(app, doctree):
    """In Markdown, make code that is just a public name a link to its entry in the API."""
    for code in list(doctree.findall(nodes.literal)):
        name = code.astext().removeprefix("dirframe.")
        in_prose = isinstance(code.parent, nodes.paragraph) and app.env.docname != "api"
        if in_prose and name in dirframe.__all__:
            link = pending_xref(refdomain="py", reftype="obj", reftarget=f"dirframe.{name}")
            code.replace_self(link)
            link += code


def find_at_top_level(app, env, node, text):
    """Let the docstrings of a submodule name a verb without its "dirframe." too."""
    if node.get("refdomain") != "py" or node["reftarget"] not in dirframe.__all__:
        return None
    target, here = f"dirframe.{node['reftarget']}", node.get("refdoc", "api")
    return env.get_domain("py").resolve_xref(env, here, app.builder, "obj", target, node, text)


def setup(app):
    app.connect("doctree-read", link_public_names)
    app.connect("missing-reference", find_at_top_level)
