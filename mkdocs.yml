# The manual as a site: `python3 start.py docs`. What is generated comes from docs/site/.
site_name: reflexive-dsge
site_dir: build/site
strict: true
use_directory_urls: false
exclude_docs: site/*.py
hooks: [docs/site/hooks.py]
watch: [README.md, CONTRIBUTING.md]

# A pattern stands for the pages that no name, and no longer pattern, claims.
nav:
  - Home: index.md
  - Tutorials: [tutorials/*]
  - How-to: [reference.md, households.md, continuing.md, dashboard.md, files.md, studies.md, policy.md, "*"]
  - Findings: [findings.md, performance.md]
  - Reference:
      - model.md
      - odd.md
      - parameters.md
      - commands.md
      - python.md
      - architecture.md
      - contributing.md

validation:
  links: {anchors: warn, absolute_links: warn, unrecognized_links: warn}

theme:
  name: material
  font: false  # or readers would fetch fonts from Google
  palette: {primary: blue grey, accent: deep orange}
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
extra_css: [site/manual.css]

markdown_extensions:
  - attr_list
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true, inline_syntax: [dollar], block_syntax: [dollar]}
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # as GitHub does

plugins:
  - search:
      separator: '[\s\-_,.:=()\[\]]+'
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            extensions: [docs/site/docstrings.py]
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            docstring_section_style: list
            filters: ["!^_", "^__call__$"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            line_length: 88
