name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup toolchain install 1.95 --profile default && rustup default 1.95
      - uses: Swatinem/rust-cache@v2

      # On Linux, xtask installs these itself. Homebrew's plain ffmpeg has no Vorbis encoder.
      - if: runner.os == 'macOS'
        run: |
          brew install ffmpeg-full mpg123 flac sox libsndfile musepack
          echo "$(brew --prefix ffmpeg-full)/bin" >> "$GITHUB_PATH"
      - if: runner.os == 'Windows'
        run: choco install ffmpeg --no-progress
      - if: runner.os == 'Linux'
        uses: mamba-org/setup-micromamba@v2

      - run: .ci/run
      - if: runner.os == 'Linux'
        run: cargo xtask wine

      # On macOS this makes universal bundles, stops if one cannot be signed, and runs auval.
      - if: runner.os != 'Windows'
        run: cargo xtask dist --check
      - if: runner.os != 'Windows'
        uses: actions/upload-artifact@v4
        with:
          name: archives-from-${{ runner.os }}
          path: target/dist/plusv-preview-*
