name: book

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

concurrency:
  group: book-${{ github.ref }}
  cancel-in-progress: true

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    container: python:3.12-bookworm  # Debian, for its Chromium package
    timeout-minutes: 120
    env:
      HOME: /root  # The runner's default belongs to another user, and then Firefox does not start.
    steps:
      - uses: actions/checkout@v7
      - run: bash .ci/run
      - if: github.ref == 'refs/heads/main'
        run: bash .ci/publish
      - if: github.ref == 'refs/heads/main'
        uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - if: github.ref == 'refs/heads/main'
        uses: actions/upload-artifact@v7
        with:
          name: notebooks
          path: _build/html/_sources/book/*.ipynb

  # Colab opens a notebook only from a repository. This branch holds the book's downloadable
  # copies, which have their outputs and install what they import. Each build replaces it.
  notebooks:
    if: github.ref == 'refs/heads/main'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
      - run: bash .ci/is-newest
      - run: git switch --orphan notebooks
      - uses: actions/download-artifact@v8
        with:
          name: notebooks
      - run: |
          git add ./*.ipynb
          git -c user.name=workflow -c user.email= commit -m "Notebooks of $GITHUB_SHA"
          git push --force origin notebooks

  publish:
    if: github.ref == 'refs/heads/main'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: read
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - uses: actions/checkout@v7
      - run: bash .ci/is-newest
      - id: deployment
        uses: actions/deploy-pages@v5
