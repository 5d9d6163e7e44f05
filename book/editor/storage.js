// A page's edits, kept in the browser under the book's text that each replaces.
const PREFIX = EDIT_PREFIX; // from book.js, which looks for edits before the editor is loaded

export function loadEdits() {
  try {
    const entries = Object.entries(localStorage).filter(([key]) => key.startsWith(PREFIX));
    return new Map(entries.map(([key, text]) => [key.slice(PREFIX.length), text]));
  } catch {
    return new Map(); // the browser allows no storage
  }
}

/** A `text` of null removes the edit. Returns whether the browser allowed it. */
export function saveEdit(key, text) {
  try {
    if (text === null) localStorage.removeItem(PREFIX + key);
    else localStorage.setItem(PREFIX + key, text);
    return localStorage.getItem(PREFIX + key) === text; // the page's stand-in keeps nothing
  } catch {
    return false;
  }
}

/** Call `follow(key, text)` when another tab saves or removes an edit of this page. */
export function watchEdits(follow) {
  addEventListener("storage", ({ key, newValue }) => key?.startsWith(PREFIX) && follow(key.slice(PREFIX.length), newValue));
}
