// One cell: its text box, its output, and what it says of them.
import { Output, element } from "./output.js";
import { replaceText, textbox } from "./textbox.js";

export class Cell {
  /** It runs after `previous`, if any. `key` names it in storage, and `text` is the book's. */
  constructor({ previous, name, key, text, hint = "", input, output }) {
    Object.assign(this, { previous, name, key, text, hint, input, output: new Output(output) });
  }

  open(text, { onRun, onChange, onRestore }) {
    const parent = element('<div class="highlight"></div>');
    const footer = element(`<div class="editor-footer"><span></span>
      <button type="button" aria-label="Restore ${this.name.toLowerCase()}" title="Go back to the book's code">Restore</button>
      <button type="button" aria-label="Run ${this.name.toLowerCase()}">Run</button></div>`);
    this.input.replaceChildren(parent, footer);
    this.input.classList.add("editor-cell");
    this.box = textbox({ parent, text, label: this.name, hint: this.hint, onRun, onChange });
    [this.caption, this.restoreButton] = footer.children;
    this.restoreButton.onclick = onRestore;
    footer.lastChild.onclick = onRun;
    this.showBuilt();
  }

  get source() {
    return this.box.state.doc.toString();
  }

  set source(text) {
    if (text !== this.source) replaceText(this.box, text);
  }

  /** Take over the text that another tab has saved. */
  follow(text) {
    replaceText(this.box, text, true);
  }

  /** Whether the reader has changed code of the book's. An answer has none. */
  get canRestore() {
    return Boolean(this.text) && this.source !== this.text;
  }

  /** The cells that lead up to this one, and itself. */
  get path() {
    return [...(this.previous?.path ?? []), this];
  }

  /** All the code that its output depends on: the reader's `source`, or the book's `text`. */
  code(kind = "source") {
    return JSON.stringify(this.path.map((cell) => cell[kind]));
  }

  get isEdited() {
    return this.code() !== this.code("text");
  }

  showBuilt() {
    this.output.restore();
    this.shown = { code: this.code("text"), state: "" };
  }

  /** Run `source`, which ends `code`. Resolves to whether later cells may run. */
  async run(python, source, code) {
    const request = { cell: this.name, source, after: this.previous?.name ?? "" };
    let isCleared = false;
    const show = (kind, content) => {
      if (!isCleared) this.output.clear();
      isCleared = true;
      if (content) this.output.add(kind, content);
    };
    python.ran.delete(this);
    python.ranEdits ||= source !== this.text;
    this.shown = { code: null, state: "running" };
    this.describe();
    const { failure, missing } = await python.run(request, show);
    const isSkipped = Boolean(missing) && source === this.text; // a reader's own import is a failure
    if (isSkipped) {
      if (!isCleared) this.showBuilt();
      else this.shown.code = code;
      Object.assign(this.shown, { state: "skipped", missing });
    } else {
      show("failure", failure);
      this.shown = { code, state: failure ? "failed" : "ran" };
    }
    const mayGoOn = isSkipped || !failure;
    if (mayGoOn) python.ran.set(this, code);
    return mayGoOn;
  }

  describe() {
    const { code, state, missing } = this.shown;
    const isStale = code !== this.code() && Boolean(this.source || this.text || state);
    const notes = [];
    if (missing) notes.push(`This cell needs ${missing}, which the page's Python does not have.`);
    if (state === "stopped") notes.push("This cell did not run to its end.");
    else if (isStale && this.output.node.firstElementChild && state !== "running") notes.push("Out of date: this has not rerun since the code changed.");
    if (!isStale && this.isEdited && this.output.node.querySelector(".verdict")) notes.push("Computed from your edits.");
    this.output.say(notes.join(" "));
    this.output.node.classList.toggle("out-of-date", isStale);
    const word = isStale && code !== null && (state || this.text) ? "out of date" : state;
    this.caption.textContent = word ? `${this.name}: ${word}` : this.name;
    this.restoreButton.hidden = !this.canRestore;
  }

  reveal() {
    this.input.closest("details")?.setAttribute("open", "");
    for (const node of [this.input, this.output.node.lastElementChild]) {
      node.scrollIntoView({ block: "nearest", behavior: "instant" });
    }
  }
}

const newOutput = () => element('<div class="cell_output"></div>');

/** The page's cells in order, and its figures with the cell that each follows. */
export function readPage() {
  const cells = [];
  const figures = [];
  let previous = null;
  let count = 0;

  for (const node of document.querySelectorAll("article :is(div.cell, .box.exercise)")) {
    if (node.matches(".exercise")) {
      const exercise = node.querySelector(".box-title").textContent.replace(/\.$/, "");
      const answer = element('<div class="cell docutils container"><div class="cell_input docutils container"><div></div></div></div>');
      node.after(answer);
      const hint = "Your answer. It may use any name from the book's cells above.";
      const [input, output] = [answer.firstChild.firstChild, answer.appendChild(newOutput())];
      cells.push(new Cell({ previous, name: `Answer to ${exercise}`, key: exercise, text: "", hint, input, output }));
      continue; // no cell runs after an answer
    }
    // One fold may hold several cells. The output is that of the last.
    const inputs = [...node.querySelectorAll(".cell_input > *")];
    const built = node.querySelector(".cell_output");
    const draws = built?.querySelector("figure");
    if (draws) inputs.pop();
    let last = previous;
    for (const input of inputs) {
      const text = input.querySelector("pre").textContent.trimEnd();
      const ownsBuilt = built && !draws && input === inputs.at(-1);
      const output = ownsBuilt ? built : (built?.parentNode ?? node).insertBefore(newOutput(), built);
      last = new Cell({ previous: last, name: `Cell ${++count}`, key: text, text, input, output });
      cells.push(last);
    }
    if (draws) figures.push({ previous: last, output: new Output(built) });
    if (!node.matches(".tag_hide-cell")) previous = last; // no cell runs after a solution either
  }
  return { cells, figures };
}
