// What the theme leaves undone: figures that enlarge, wide things on a phone, download links that
// save their file, formulas that wait their turn, and "Edit and run".
"use strict";

const EDIT_PREFIX = `edit ${location.pathname.replace(/\.html$/, "")} `; // of this page's keys in storage

function makeFiguresEnlarge() {
  const dialog = document.body.appendChild(document.createElement("dialog"));
  dialog.className = "enlarged";
  dialog.ariaLabel = "Enlarged figure";
  dialog.innerHTML = '<button type="button">Close</button><p>Scroll sideways →</p><div><img alt=""></div>';
  dialog.addEventListener("click", () => dialog.close());
  for (const image of document.querySelectorAll("article .panels img")) {
    const button = document.createElement("button");
    Object.assign(button, { type: "button", className: "enlarge", title: "Enlarge" });
    image.replaceWith(button);
    button.append(image);
    button.addEventListener("click", () => {
      Object.assign(dialog.querySelector("img"), { src: image.src, alt: image.alt });
      dialog.showModal();
    });
  }
}

/** Whatever is too wide scrolls sideways, says so, and takes the keyboard. */
function markWhatScrolls() {
  const main = document.querySelector("main");
  function mark() {
    const nodes = [...main.querySelectorAll(".math, .pst-scrollable-table-container")].filter((node) => !node.closest("details:not([open])"));
    const tooWide = nodes.map((node) => node.querySelector("mjx-math, table")?.offsetWidth > node.clientWidth + 1);
    nodes.forEach((node, j) => {
      if (node.classList.toggle("scrolls", tooWide[j])) node.tabIndex = 0;
      else node.removeAttribute("tabindex");
    });
  }
  let frame;
  function markSoon() {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(mark);
  }
  const typesets = ({ addedNodes }) => addedNodes[0]?.nodeName === "MJX-CONTAINER";
  new ResizeObserver(markSoon).observe(main);
  new MutationObserver((changes) => changes.some(typesets) && markSoon()).observe(main, { childList: true, subtree: true });
  document.fonts.addEventListener("loadingdone", markSoon);
}

/** Once a table is stacked, each cell needs its column's title. */
function labelCells() {
  for (const cell of document.querySelectorAll("table.prose td:not(:first-child)")) {
    const title = cell.closest("table").rows[0].cells[cell.cellIndex];
    const label = Object.assign(document.createElement("small"), { className: "column", ariaHidden: "true" });
    label.append(...title.cloneNode(true).querySelector("p").childNodes);
    cell.prepend(label);
  }
}

/** The script that the build writes beside each notebook calls this. */
function saveFile(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

function makeLinksSave() {
  for (const link of document.querySelectorAll("a.btn-save")) {
    link.removeAttribute("target");
    link.download = "";
    // From disk, a browser ignores `download`, and shows a notebook as text.
    if (location.protocol === "file:" && link.href.endsWith(".ipynb")) {
      link.addEventListener("click", (event) => {
        event.preventDefault();
        document.head.append(Object.assign(document.createElement("script"), { src: `${link.href}.js` }));
      });
    }
  }
}

/** Say a line about "Edit and run", below the page's header. */
function sayOfEditor(html, role = "alert") {
  document.querySelector(".editor-bar")?.remove();
  const bar = `<div class="editor-bar" role="${role}"><p>${html}</p></div>`;
  document.querySelector(".btn-edit").closest(".bd-header-article").insertAdjacentHTML("beforeend", bar);
}

function mentionStoredEdits() {
  if (document.querySelector(".btn-edit") && Object.keys(localStorage).some((key) => key.startsWith(EDIT_PREFIX))) {
    sayOfEditor("Your edits and answers are saved. Press <b>Edit and run</b> to see them.", "note");
  }
}

/** The button "Edit and run" calls this. Nothing of the editor is loaded before. */
async function editAndRun(button, address) {
  if (location.protocol === "file:") {
    return sayOfEditor("A page opened from disk may not start Python. Run <code>make serve</code>, and open the address that it prints.");
  }
  button.disabled = true;
  try {
    await (await import(new URL(address, location))).start(button);
  } catch (error) {
    sayOfEditor("The editor could not be loaded. Reload the page to try again.");
    throw error;
  }
}

/** MathJax calls this in place of typesetting the page at once. `_config.yml` has made it lazy. */
async function startTypesetting() {
  // After a jump it would parse all earlier formulas, in case one defines a macro. None does.
  MathJax.startup.document.compileEarlierItems = () => false;
  const formulas = [...document.querySelectorAll(".math")];
  while (formulas.length) {
    await new Promise((resolve) => setTimeout(resolve)); // the page answers the reader in between
    await MathJax.typesetPromise(formulas.splice(0, 60));
  }
}

if (window.MathJax) MathJax.startup = { pageReady: startTypesetting };

document.addEventListener("DOMContentLoaded", () => {
  makeFiguresEnlarge();
  markWhatScrolls();
  labelCells();
  makeLinksSave();
  mentionStoredEdits();
  if (location.protocol === "file:") document.querySelector(".btn-edit")?.setAttribute("title", "Needs make serve");
});
