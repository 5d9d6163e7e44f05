// CodeMirror, set up for Python. editor.css gives it the book's colours.
import { defaultKeymap, history, historyKeymap, indentWithTab } from "@codemirror/commands";
import { python } from "@codemirror/lang-python";
import { bracketMatching, indentOnInput, indentUnit, syntaxHighlighting } from "@codemirror/language";
import { Transaction } from "@codemirror/state";
import { EditorView, keymap, placeholder } from "@codemirror/view";
import { tagHighlighter, tags } from "@lezer/highlight";

// The classes of Pygments, which the theme has coloured for the built code.
const COLOURS = tagHighlighter([
  { tag: [tags.keyword, tags.bool, tags.null], class: "k" },
  { tag: tags.comment, class: "c1" },
  { tag: tags.string, class: "s2" },
  { tag: tags.number, class: "mi" },
  { tag: [tags.operator, tags.derefOperator], class: "o" },
  { tag: [tags.function(tags.definition(tags.variableName)), tags.definition(tags.className)], class: "nf" },
]);

/** Replace all of a box's text. A change that `isRemote` came from another tab, which has saved it. */
export function replaceText(box, insert, isRemote = false) {
  box.dispatch({ changes: { from: 0, to: box.state.doc.length, insert }, annotations: Transaction.remote.of(isRemote) });
}

const isOwnChange = (transaction) => transaction.docChanged && !transaction.annotation(Transaction.remote);

export function textbox({ parent, text, label, hint, onRun, onChange }) {
  const run = () => {
    onRun();
    return true;
  };
  return new EditorView({
    parent,
    doc: text,
    extensions: [
      keymap.of([{ key: "Shift-Enter", run }, indentWithTab, ...defaultKeymap, ...historyKeymap]),
      history(),
      python(),
      indentUnit.of("    "),
      indentOnInput(),
      bracketMatching(),
      syntaxHighlighting(COLOURS),
      placeholder(hint),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": label, "aria-describedby": "editor-keys" }),
      EditorView.updateListener.of((update) => update.transactions.some(isOwnChange) && onChange()),
    ],
  });
}
