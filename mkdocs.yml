site_name: netrel
site_description: Check rare-event Monte Carlo estimates of network unreliability against exact values
strict: true
use_directory_urls: false # so that the site also opens from a folder
exclude_docs: |
  /site_hooks.py
  __pycache__/
hooks: [docs/site_hooks.py]
extra_css: [site.css]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # nothing is fetched from the network
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight, toc.integrate]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_options: { warnings: false } # an entry may describe several arguments
            extensions: [docs/site_hooks.py]
            filters: ["!^_", "!^pytest_"]
            inherited_members: [counts, load, to_json]
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            separate_signature: true

nav:
  - netrel: index.md
  - Check an estimator:
      - your-estimator.md
      - limit-states.md
      - stress.md
      - report.md
      - examples.md
  - Understand a verdict:
      - verdicts.md
      - moments.md
  - Study a network:
      - cases.md
      - files.md
      - exact.md
      - methods.md
  - See what netrel found:
      - findings.md
      - speed.md
  - Look something up:
      - commands.md
      - api.md
      - results.md
      - glossary.md
  - Change netrel:
      - contributing.md
      - developing.md
