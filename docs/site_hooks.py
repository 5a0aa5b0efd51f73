"""Hooks for MkDocs, which put the README, CONTRIBUTING.md and the examples into the site.

The pages are written for a checkout, where those stand beside docs/, so their links are changed to match.
"""

import re
from pathlib import Path

import griffe
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
PAGES = {"index.md": "README.md", "contributing.md": "CONTRIBUTING.md"}
PUBLIC_MEMBERS = {"Case": {"model", "uses_eps", "at", "to_json"}, "Program": {"__init__"}}
LANGUAGES = {".py": "python", ".c": "c", ".yml": "yaml"}


class Docstrings(griffe.Extension):
    """Fences the examples, which Markdown would read as quotations, and makes links of the pages that are named."""

    def on_instance(self, *, obj, **_):
        if obj.docstring:
            text = re.sub(r"(?m)^>>>.*(\n.+)*", "```pycon\n\\g<0>\n```", obj.docstring.value)
            obj.docstring.value = re.sub(r"docs/([\w-]+\.md)", r"[\1](\1)", text)

    def on_class_members(self, *, cls, **_):
        """Leave out the members that serve only netrel's own packages."""
        for name in cls.members.keys() - PUBLIC_MEMBERS.get(cls.name, cls.members.keys()):
            cls.del_member(name)


def on_files(files, config):
    for name, source in PAGES.items():
        files.append(File.generated(config, name, abs_src_path=str(ROOT / source)))
    lines = ["# Examples"]
    for path in sorted(path for path in (ROOT / "examples").iterdir() if path.is_file()):
        files.append(File.generated(config, f"examples/{path.name}", abs_src_path=str(path)))
        lines += [f"## {path.name}", f"[Download it](examples/{path.name})"]
        if path.suffix in LANGUAGES:
            lines.append(f"```{LANGUAGES[path.suffix]}\n{path.read_text(encoding='utf-8')}```")
    files.append(File.generated(config, "examples.md", content="\n\n".join(lines)))


def on_page_markdown(markdown, page, **_):
    def in_the_site(link):
        target = link[1].removeprefix("docs/" if page.file.src_uri in PAGES else "../")
        return {"examples": "examples.md", **{source: name for name, source in PAGES.items()}}.get(target, target)

    return re.sub(r"(?<=\]\()([^)#]+)", in_the_site, markdown)
