// "Edit and run": the bar with its buttons, and the order in which cells run.
import { readPage } from "./cell.js";
import styles from "./editor.css";
import { element } from "./output.js";
import { Python } from "./python.js";
import { loadEdits, saveEdit } from "./storage.js";

const BAR = `<div class="editor-bar">
  <p role="status"></p>
  <button type="button" name="undo" hidden>Undo</button>
  <button type="button" name="all">Run all</button>
  <button type="button" name="stop">Stop</button>
  <button type="button" name="reset">Reset</button>
  <p id="editor-keys">Shift+Enter runs a cell. Tab indents; Escape and then Tab leaves the cell.</p>
</div>`;

let cells, figures;
const bar = element(BAR);
const buttons = Object.fromEntries([...bar.querySelectorAll("button")].map((button) => [button.name, button]));
const report = (text) => (bar.firstElementChild.textContent = text);
let python = new Python();
let queue = Promise.resolve();

function describeAll() {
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
  report(failed.length ? `${failed[0].name} failed.` : "Ready.");
  failed[0]?.reveal();
}

/** Only ending the worker ends a loop, so the next run starts a new Python. */
function stop(cause) {
  python.stop(cause);
  python = new Python();
  for (const { shown } of cells) if (shown.state === "running") shown.state = "stopped";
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
  buttons.undo.hidden = true;
  describeAll();
}

function reset() {
  const edits = cells.filter((cell) => cell.source !== cell.text).map((cell) => [cell, cell.source]);
  for (const cell of cells) cell.source = cell.text;
  stop("The book's text is back.");
  for (const cell of cells) cell.showBuilt();
  describeAll();
  if (!edits.length) return;
  buttons.undo.hidden = false;
  buttons.undo.onclick = () => {
    report("Your edits are back.");
    buttons.reset.focus();
    for (const [cell, source] of edits) cell.source = source;
  };
}

/** An edit of a cell that the book has since rewritten has no place, so the reader may copy it. */
function offer(key, text) {
  const fold = element(`<details><summary>An edit of yours, to a cell that has changed since</summary>
    <pre></pre><button type="button">Forget it</button></details>`);
  fold.querySelector("pre").textContent = text;
  fold.lastChild.onclick = () => saveEdit(key, null) && fold.remove();
  bar.append(fold);
}

export function start(button) {
  document.head.append(Object.assign(document.createElement("style"), { textContent: styles }));
  const top = (node) => node.getBoundingClientRect().top;
  const reading = [...document.querySelectorAll("article section > p")].find((node) => top(node) > innerHeight / 5);
  const before = reading && top(reading);
  const edits = loadEdits();
  ({ cells, figures } = readPage());
  for (const cell of cells) {
    cell.open(edits.get(cell.key) ?? cell.text, { onRun: () => run(cell), onChange: () => changed(cell) });
    cell.input.addEventListener("keydown", (event) => event.stopPropagation()); // or "/" starts a search
    edits.delete(cell.key);
  }
  for (const [key, text] of edits) offer(key, text);
  buttons.all.onclick = runAll;
  buttons.stop.onclick = () => stop("Stopped.");
  buttons.reset.onclick = reset;
  button.closest(".bd-header-article").append(bar);
  button.remove();
  buttons.all.focus({ preventScroll: true });
  describeAll();
  if (reading) scrollBy({ top: top(reading) - before, behavior: "instant" }); // the cells above have grown
  run(cells[0]); // the imports, while the reader looks for a constant to change
}
