// Edits of cells that the book has rewritten since. The reader may copy one, or forget it.
import { element } from "./output.js";
import { saveEdit } from "./storage.js";

/** The one cell that still has more than half the lines of an old text, if there is one. */
function heirOf(oldText, cells) {
  const lines = oldText.split("\n").filter((line) => line.trim());
  const heirs = cells.filter(({ text }) => 2 * lines.filter((line) => text.includes(line)).length > lines.length);
  return heirs.length === 1 ? heirs[0] : null;
}

/** Show an edit beside the cell that took the place of `oldText`, or else below the page's title. */
export function offer(oldText, edit, cells, onForget) {
  const heir = heirOf(oldText, cells);
  const title = heir ? "Your edit of an earlier version of the cell below" : "Your edit of a cell that the book no longer has";
  const fold = element(`<details class="editor-leftover" open><summary>${title}</summary>
    <pre></pre><button type="button">Forget it</button></details>`);
  fold.querySelector("pre").textContent = edit;
  fold.lastChild.onclick = () => {
    if (saveEdit(oldText, null)) fold.remove();
    onForget();
  };
  if (heir) heir.input.closest(".cell").before(fold);
  else document.querySelector("article h1").after(fold);
}
