# The manual as a site: `make docs`. tools/manual/hooks.py adds the navigation and the reference.
site_name: ppgfast
site_description: Fast wavelet and template analysis of photoplethysmograms
site_dir: build/site
use_directory_urls: false # so that the site also opens from a folder, without a server
watch: [python/ppgfast, cpp/include]
hooks: [tools/manual/hooks.py]

extra:
  # Within each part, pages of these names come first, and the others follow by name.
  reading_order:
    - architecture
    - accuracy
    - performance
    - analyze
    - day
    - files
    - long-recordings
    - results
    - viewing
    - beats
    - rate
    - breathing
    - variability-and-transit
    - pulse-shape
    - templates
    - oximetry
    - spectra
    - denoising
    - pywavelets
    - cwt
    - correlation
    - simulator
    - monitor
    - embedding

theme:
  name: material
  font: false # the site fetches no fonts
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default, primary: blue grey }
    - { media: "(prefers-color-scheme: dark)", scheme: slate, primary: blue grey }
  features: [content.code.copy, navigation.footer, navigation.tabs, search.highlight]
extra_css: [site.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - tables
  - toc: { permalink: true, toc_depth: 3 }
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false
