"""Hooks for MkDocs, which put the README, CONTRIBUTING.md and the examples into the site.

The pages are written for a checkout, where those stand beside docs/, so their links are changed to match.
"""

import re
from pathlib import Path

import griffe
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
PAGES = {"index.md": "README.md", "contributing.md": "CONTRIBUTING.md"}
LANGUAGES = {".py": "python", ".c": "c", ".yml": "yaml"}


class FencedDoctests(griffe.Extension):
    """Markdown would read the >>> of an example in a docstring as a quotation."""

    def on_instance(self, *, obj, **_):
        if obj.docstring:
            obj.docstring.value = re.sub(r"(?m)^>>>.*(\n.+)*", "```pycon\n\\g<0>\n```", obj.docstring.value)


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
