site_name: volcast
site_description: Fast volatility and risk econometrics
use_directory_urls: false
theme:
  name: material
  font: false
  features: [navigation.sections, navigation.indexes, content.code.copy]
validation: {omitted_files: warn, anchors: warn, unrecognized_links: warn}
markdown_extensions: [tables, pymdownx.superfences, {toc: {permalink: true}}]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            filters: ["!^_"]
            members_order: source
            separate_signature: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false
nav:
  - index.md
  - Start: [walk-forecast.md, walk-portfolio.md, walk-nightly.md, command-line.md, glossary.md, switching.md]
  - Guide:
      - data.md
      - backtesting.md
      - realized.md
      - risk.md
      - report.md
      - volatility.md
      - mean-and-regressors.md
      - intervals.md
      - correlation.md
      - diagnostics.md
      - arima.md
      - universe.md
      - live.md
      - embedding.md
  - Evidence: [performance.md, rankings.md, error-rates.md, papers.md]
  - API reference:
      - api/index.md
      - api/data.md
      - api/diagnostics.md
      - api/breaks.md
      - api/arima.md
      - api/volatility.md
      - api/backtest.md
      - api/universe.md
      - api/correlation.md
      - api/risk.md
      - api/report.md
      - api/storage.md
      - api/common.md
  - Contributing: [architecture.md, developing.md]
