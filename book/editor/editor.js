// "Edit and run": the bar with its buttons, and the order in which cells run.
import { readPage } from "./cell.js";
import styles from "./editor.css";
import { offer } from "./leftovers.js";
import { element } from "./output.js";
import { Python } from "./python.js";
import { loadEdits, saveEdit, watchEdits } from "./storage.js";

const BAR = `<div class="editor-bar">
  <p role="status"></p>
  <button type="button" name="undo" hidden>Undo</button>
  <button type="button" name="all">Run all</button>
  <button type="button" name="stop" aria-keyshortcuts="Control+. Meta+.">Stop</button>
  <button type="button" name="reset">Reset</button>
  <p class="editor-leftovers" hidden>The book has rewritten a cell that you edited. <a href="#old-edit">See your text</a>.</p>
  <p id="editor-keys">Shift+Enter runs a cell, and Ctrl+. stops it. Tab indents; Escape and then Tab leaves the cell.</p>
</div>`;

let cells, figures;
const bar = element(BAR);
const buttons = Object.fromEntries([...bar.querySelectorAll("button")].map((button) => [button.name, button]));
const report = (text) => (bar.firstElementChild.textContent = text);
let python = new Python(report);
let queue = Promise.resolve();
const discarded = new Map(); // for Undo: each restored cell's edit, until that cell changes again

function describeAll() {
  buttons.undo.hidden = !discarded.size;
  for (const cell of cells) cell.describe();
  for (const { previous, output } of figures) {
    output.say(previous?.isEdited ? "This figure is as built. It does not follow your edits." : "");
  }
}

/** Run these cells as they stand now, each after those before it that have changed or not run. */
function run(...wanted) {
  const own = python;
  const steps = [...new Set(wanted.flatMap((cell) => cell.path))].map((cell) => [cell, cell.source, cell.code()]);
  queue = queue.then(async () => {
    if (own !== python) return; // it was stopped meanwhile
    try {
      await runSteps(steps, wanted);
    } catch (error) {
      if (own === python) stop(error.message);
    }
    describeAll();
  });
}

async function runSteps(steps, wanted) {
  const failed = [];
  for (const [cell, source, code] of steps) {
    if (failed.some((other) => cell.path.includes(other))) continue;
    if (python.ran.get(cell) === code && !wanted.includes(cell)) continue;
    report(python.ran.size ? `Running ${cell.name.toLowerCase()}…` : "Starting Python…");
    if (!(await cell.run(python, source, code))) failed.push(cell);
    cell.describe();
  }
  const skipped = steps.map(([cell]) => cell).find((cell) => cell.shown.missing);
  if (failed.length) report(`${failed[0].name} failed.`);
  else report(skipped ? `${skipped.name} was skipped. The others ran.` : "Ready.");
  failed[0]?.reveal();
}

/** Only ending the worker ends a loop, so the next run starts a new Python. */
function stop(cause) {
  python.stop(cause);
  python = new Python(report);
  for (const { shown } of cells) if (shown.state === "running") shown.state = "stopped";
  describeAll();
  report(cause);
}

function runAll() {
  if (python.ranEdits) stop("Starting Python…");
  run(...cells.filter((cell) => cell.source || cell.text));
}

function changed(cell) {
  if (!saveEdit(cell.key, cell.source === cell.text ? null : cell.source)) {
    report("This browser will not keep your edits after a reload.");
  }
  discarded.delete(cell);
  describeAll();
}

/** Put the book's code back into these cells, and offer to undo that. */
function restore(some, message) {
  for (const cell of some.filter((each) => each.canRestore)) {
    const edit = cell.source;
    cell.source = cell.text;
    discarded.set(cell, edit);
  }
  for (const cell of cells) if (cell.text && !cell.isEdited && cell.shown.state !== "running") cell.showBuilt();
  describeAll();
  report(message);
}

function undo() {
  report("Your edits are back.");
  buttons.reset.focus();
  for (const [cell, edit] of [...discarded]) cell.source = edit;
}

function reset() {
  stop("Stopped.");
  restore(cells, "The book's code is back. Your answers stay.");
}

function restoreOne(cell) {
  cell.box.focus(); // its button is about to hide
  restore([cell], `${cell.name} has the book's code again.`);
}

function follow(key, text) {
  const cell = cells.find((each) => each.key === key);
  if (!cell) return;
  cell.follow(text ?? cell.text);
  discarded.delete(cell);
  describeAll();
}

function mentionLeftovers() {
  const first = document.querySelector(".editor-leftover");
  if (first) first.id = "old-edit";
  bar.querySelector(".editor-leftovers").hidden = !first;
}

function stopOnShortcut(event) {
  if (event.key !== "." || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  stop("Stopped.");
}

export function start(button) {
  document.head.append(Object.assign(document.createElement("style"), { textContent: styles }));
  const top = (node) => node.getBoundingClientRect().top;
  const reading = scrollY > 0 && [...document.querySelectorAll("article section > p")].find((node) => top(node) > innerHeight / 5);
  const before = reading && top(reading);
  const edits = loadEdits();
  ({ cells, figures } = readPage());
  for (const cell of cells) {
    cell.open(edits.get(cell.key) ?? cell.text, {
      onRun: () => run(cell),
      onChange: () => changed(cell),
      onRestore: () => restoreOne(cell),
    });
    cell.input.addEventListener("keydown", (event) => event.stopPropagation()); // or "/" starts a search
    edits.delete(cell.key);
  }
  for (const [key, text] of edits) offer(key, text, cells, mentionLeftovers);
  mentionLeftovers();
  watchEdits(follow);
  addEventListener("keydown", stopOnShortcut, { capture: true }); // the cells keep their keys to themselves
  buttons.all.onclick = runAll;
  buttons.stop.onclick = () => stop("Stopped.");
  buttons.reset.onclick = reset;
  buttons.undo.onclick = undo;
  document.querySelector(".editor-bar")?.remove(); // what book.js has said
  button.closest(".bd-header-article").append(bar);
  button.remove();
  buttons.all.focus({ preventScroll: true });
  describeAll();
  if (reading) scrollBy({ top: top(reading) - before, behavior: "instant" }); // the cells above have grown
  run(cells[0]); // the imports, while the reader looks for a constant to change
}
