# The quick part of `make lint`, with the same tools. Run `make dev` once to install them.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venvs/dev/bin/ruff check --fix --force-exclude
        language: system
        types_or: [python, pyi]
      - id: ruff-format
        name: ruff format
        entry: .venvs/dev/bin/ruff format --force-exclude
        language: system
        types_or: [python, pyi, markdown]
      - id: clang-format
        name: clang-format
        entry: .venvs/dev/bin/clang-format -i
        language: system
        types_or: [c, c++]
      - id: import-linter
        name: import-linter
        entry: .venvs/dev/bin/lint-imports
        language: system
        files: ^(python/|pyproject\.toml$)
        pass_filenames: false
