title: Variance reduction for stochastic proximal point methods, reproduced
author: the vrlib contributors
copyright: "2026"
only_build_toc_files: false
exclude_patterns: [.venv, .cache, _build, "**.ipynb_checkpoints", book/editor, book/vrbook, "**.egg-info"]

execute:
  # vrbook.site.extension.running runs them, since Jupyter Book's own cache would miss a change to vrlib.
  execute_notebooks: "off"
  stderr_output: error

bibtex_bibfiles: [book/references.bib]

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

html:
  home_page_in_navbar: true

latex:
  use_jupyterbook_latex: false

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
    - vrbook.site.extension
    - vrbook.site.extension.downloads
    - vrbook.site.extension.editor
    - vrbook.site.extension.folds
    - vrbook.site.extension.live
    - vrbook.site.extension.references
    - vrbook.site.extension.renamed
    - vrbook.site.extension.running
    - vrbook.site.extension.search
  config:
    html_title: Proximal variance reduction, reproduced
    html_static_path: [book/_static]
    html_context: {default_mode: auto}
    html_scaled_image_link: false
    templates_path: [book/_templates]
    html_additional_pages: {search: search.html}
    html_css_files: [book.css]
    html_js_files: [book.js, place.js]
    html_theme_options:
      navbar_persistent: []  # or the theme draws a second header, with a second search box
      home_page_in_toc: true
      use_download_button: false  # vrbook.site.extension.downloads makes the header's menus
      use_fullscreen_button: false
      use_repository_button: false
      use_issues_button: false
      launch_buttons: {}
    mathjax3_config:
      loader: {load: [ui/lazy]}  # typeset a formula when it nears the screen, or for printing
      options:
        lazyMargin: 50%
        menuOptions: {settings: {inTabOrder: false}}  # or each formula is a tab stop
    bibtex_default_style: author-year
    copybutton_prompt_text: '>>> |\.\.\. '
    copybutton_prompt_is_regexp: true
    default_role: literal
    numfig: false
    myst_heading_anchors: 3
    myst_dmath_double_inline: true
    nb_render_markdown_format: myst
    nb_merge_streams: true  # or each slow print gets a box of its own
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_attr_annotations: false
