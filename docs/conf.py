"""Sphinx's settings for `make docs`, and the directives that generate the reference from the code."""

import importlib
import inspect
import json
import os
import re
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.util.docutils import SphinxDirective

import cdma_gis
from cdma_gis.common.notes import note_kinds
from cdma_gis.scenario.document import SECTIONS
from cdma_gis.scenario.schema import schema

DOCS = Path(__file__).parent

project = "cdma-gis"
release = cdma_gis.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_click"]
default_role = "code"
highlight_language = "python"
smartquotes = False  # it would turn a flag's two hyphens into a dash
myst_heading_anchors = 4

autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
napoleon_google_docstring = False
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"cdma-gis {release}"
html_copy_source = False
html_show_copyright = False
html_domain_indices = False

# The site's menu: each caption, with the patterns of its pages. A page is listed where it first matches.
_MENU = {
    "Tutorials": ("tutorials/plan-a-site.md", "tutorials/script-a-database.md", "tutorials/*.md"),
    "How-to guides": ("how-to/install*.md", "how-to/*.md"),
    "Reference": ("reference/*.md", "reference/*.rst"),
    "Upgrading": ("upgrading.md",),
}
_LIMIT_SIGNS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def _heading(text, underline="-"):
    return [text, underline * len(text), ""]


def _plain(text):
    """Escape what reStructuredText would read as markup."""
    return re.sub(r"([*|\\]|_\b)", r"\\\1", text)


def _table(header, widths, rows):
    lines = [".. list-table::", "   :header-rows: 1", f"   :widths: {widths}", ""]
    for row in (header, *rows):
        lines += [f"   {' ' if column else '*'} - {cell}" for column, cell in enumerate(row)]
    return [*lines, ""]


class GeneratedText(SphinxDirective):
    """A directive that stands for the reStructuredText which its `lines` gives."""

    def run(self):
        return self.parse_text_to_nodes("\n".join(self.lines()), allow_section_headings=True)


class PublicNames(GeneratedText):
    """Every function and class in a module's `__all__`. The module's docstring describes its constants."""

    required_arguments = 1

    def lines(self):
        module = importlib.import_module(self.arguments[0])
        public = {name: getattr(module, name) for name in sorted(module.__all__)}
        lines = [f".. automodule:: {module.__name__}", "", *_heading("Functions", "~")]
        for name, value in public.items():
            if inspect.isfunction(inspect.unwrap(value)):
                lines += [f".. autofunction:: {name}", ""]
        lines += _heading("Classes", "~")
        for name, value in public.items():
            if inspect.isclass(value):
                lines += [f".. autoclass:: {name}", f"   :members: {', '.join(_own_members(value))}", ""]
        return lines


def _own_members(cls):
    """A class's public methods and properties, with those that it inherits from our classes."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("cdma_gis")]
    members = {name: member for base in reversed(ours) for name, member in vars(base).items()}
    return [
        name
        for name, member in members.items()
        if not name.startswith(("_", "model_")) and hasattr(member, "__get__")
    ]


class ScenarioKeys(GeneratedText):
    """A table of keys for each section of a scenario."""

    def lines(self):
        lines = []
        for name, keys in schema()["sections"].items():
            summary = inspect.getdoc(SECTIONS[name]).partition("\n\n")[0]
            lines += [*_heading(name), summary, ""]
            lines += _table(("key", "unit", "default", "description"), "25 7 13 55", _key_rows(keys))
        return lines


def _key_rows(keys, prefix=""):
    for name, key in keys.items():
        default = "" if key["default"] is None else f"``{json.dumps(key['default'], ensure_ascii=False)}``"
        yield f"``{prefix}{name}``", key["unit"], default, _describe_key(key)
        yield from _key_rows(key.get("item", key).get("keys", {}), f"{prefix}{name}.*.")


def _describe_key(key):
    sentences = [_plain(key["help"])]
    if limits := [f"{_LIMIT_SIGNS[rule]} {value:g}" for rule, value in key["limits"].items()]:
        sentences.append(f"It must be {' and '.join(limits)}.")
    for label, hint in (("Choices", "choices"), ("For the models", "models")):
        if hint in key:
            sentences.append(f"{label}: {', '.join(f'``{each}``' for each in key[hint])}.")
    if "needs" in key:
        sentences.append(f"It needs ``{key['needs']}``.")
    return " ".join(sentences)


class NoteCodes(GeneratedText):
    """A table of the codes of one level, warning or assumption, in the order of their rank."""

    required_arguments = 1

    def lines(self):
        kinds = [(code, kind) for code, kind in note_kinds().items() if kind.level == self.arguments[0]]
        return _table(
            ("code", "meaning"), "35 65", [(f"``{code}``", _plain(kind.title)) for code, kind in kinds]
        )


def _link_to_repository_file(app, doctree):
    """Copy a linked file that is no page into the site. A link to a missing one is left to draw its warning."""
    page = Path(app.env.doc2path(app.env.docname))
    for link in list(doctree.findall(addnodes.pending_xref)):
        if link.get("reftype") != "myst" or link.get("refdomain") != "doc":
            continue
        target = (DOCS / f"{link['reftarget']}.md").resolve()
        if target.is_file() and not target.is_relative_to(DOCS.resolve()):
            relative = os.path.relpath(target, page.parent)
            link.replace_self(addnodes.download_reference("", "", *link.children, reftarget=relative))


def _add_menu(app, docname, source):
    """Append the hidden toctrees to index.md as it is read, so that the file stays plain Markdown."""
    if docname != "index":
        return
    listed = {"index.md"}
    for caption, patterns in _MENU.items():
        found = (path.relative_to(DOCS).as_posix() for each in patterns for path in sorted(DOCS.glob(each)))
        pages = [page for page in dict.fromkeys(found) if page not in listed]
        listed.update(pages)
        source[0] += "\n".join(
            ["", "```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```", ""]
        )


def _set_dashes(app, doctree):
    """Turn the two hyphens between a parameter and its description into a dash, as smartquotes would."""
    for text in list(doctree.findall(nodes.Text)):
        if text == " -- ":
            text.parent.replace(text, nodes.Text(" – "))


def _describe_constants(app, what, name, value, options, lines):
    """Give an entry of its own to each constant under "Attributes" in a module's docstring."""
    if what == "module":
        text = "\n".join(lines).replace("Attributes\n----------\n", "")
        lines[:] = re.sub(r"(?m)^([A-Z_]+)$", r"\n.. data:: \1\n", text).split("\n")


def setup(app):
    app.connect("autodoc-process-docstring", _describe_constants, priority=400)  # before napoleon
    app.connect("doctree-read", _set_dashes)
    app.connect("source-read", _add_menu)
    app.add_directive("public-names", PublicNames)
    app.add_directive("scenario-keys", ScenarioKeys)
    app.add_directive("note-codes", NoteCodes)
    app.connect("doctree-read", _link_to_repository_file, priority=400)  # before downloads are collected
