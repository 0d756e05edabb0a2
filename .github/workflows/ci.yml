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

      # On Linux, xtask installs these itself.
      - if: runner.os == 'macOS'
        run: brew install ffmpeg mpg123
      - if: runner.os == 'Windows'
        run: choco install ffmpeg --no-progress

      - run: .ci/run
      - run: cargo xtask dist --check
      - uses: actions/upload-artifact@v4
        with:
          name: plusv-preview-${{ runner.os }}
          path: target/dist/plusv-preview-*
