// Ranks the book's `passages`, which vrbook/site/extension/search.py lists, and shows the best with excerpts.
"use strict";

const MOST_RESULTS = 40;
const EXCERPT = 200; // characters
const WORD = /[\p{Script=Latin}\d]+(?:\.\d+)*|\p{Script=Greek}|\p{Sm}/gu; // 4.17 is one word, and αL two
const ALIKE = { ł: "l", ᵢ: "i", ₖ: "k", µ: "μ" }; // the micro sign looks like mu
const ABBREVIATIONS = new Map([["thm", "theorem"], ["cor", "corollary"], ["prop", "proposition"], ["fig", "figure"]]);
const FILLERS = new Set("a an and do does how in is of the to versus vs what which why".split(" "));

/** Lower case with no accents, letter for letter, so that each word keeps its place. */
const folded = (text) => text.replace(/[^]/g, (c) => ALIKE[c.toLowerCase()] ?? c.toLowerCase().normalize("NFD")[0]);
const wordsOf = (text) => (folded(text).replace(/['’]s\b/g, "").match(WORD) ?? []).map(british);
const singular = (word) => word.replace(/(?<=[a-z]{3})s$/, "");

/** One spelling for minimizer and minimiser, neighbor and neighbour, center and centre. */
const british = (word) => word.replace(/(?<=.[^s][iy])z(?=[eai])/, "s").replace(/(?<=^(neighb|col|behavi|fav))or/, "our").replace(/^center/, "centre");

const index = passages.map((passage) => ({
  passage,
  names: [passage.title, ...passage.names].map(wordsOf),
  text: wordsOf(passage.text),
}));
const vocabulary = new Map(); // how often each word occurs
for (const word of index.flatMap(({ names, text }) => [...names.flat(), ...text])) vocabulary.set(word, (vocabulary.get(word) ?? 0) + 1);

/** A term finds its own word, and more weakly a longer one: 0.41 finds 0.414. */
function fit(term, word) {
  if (singular(word) === singular(term)) return 1;
  return term.length > 2 && word.startsWith(singular(term)) ? 0.4 : 0;
}

/** Whether one letter is wrong, missing or extra, or two neighbours are swapped. */
function isOneSlipFrom(term, word) {
  const at = [...term, ""].findIndex((letter, j) => letter !== word[j]);
  const [rest, wanted] = [term.slice(at), word.slice(at)];
  const swapped = rest.slice(1, 2) + rest.slice(0, 1) + rest.slice(2);
  return rest.slice(1) === wanted.slice(1) || rest.slice(1) === wanted || rest === wanted.slice(1) || swapped === wanted;
}

/** The book's words for a term that it lacks: the commonest that is one slip away, or two that were run together. */
function corrected(term) {
  const words = [...vocabulary.keys()];
  if (ABBREVIATIONS.has(term)) return [ABBREVIATIONS.get(term)];
  if (!/^[a-z]{4,}$/.test(term) || words.some((word) => fit(term, word))) return [term];
  const [meant] = words.filter((word) => isOneSlipFrom(term, word)).sort((one, other) => vocabulary.get(other) - vocabulary.get(one));
  const halves = [...term].map((_, j) => [term.slice(0, j), term.slice(j)]);
  return meant ? [meant] : (halves.find((pair) => pair.every((half) => half.length > 2 && vocabulary.has(half))) ?? [term]);
}

/** How often the terms stand in a row among the words. */
function count(terms, words) {
  const at = (start) => Math.min(...terms.map((term, j) => fit(term, words[start + j] ?? "")));
  return words.reduce((sum, _, start) => sum + at(start), 0);
}

/** How many of the telling terms a passage has, and its points. A title counts most, and more the less else it says. */
function score(terms, telling, { passage, names, text }) {
  const inText = (some) => 1 - 1 / (1 + count(some, text) / (1 + text.length / 300));
  const inName = (some) => Math.max(...names.map((name) => Math.min(count(some, name), 1) * (1 + some.length / name.length) || 0));
  const each = telling.map((term) => inName([term]) + inText([term]));
  const points = passage.weight * (each.reduce((a, b) => a + b, 0) / each.length + 2 * inName(terms) + inText(terms));
  return { passage, points, matches: each.filter(Boolean).length };
}

/** The stretch of the text that holds most of the terms, with those marked. */
function excerpt(terms, text) {
  const hits = [...folded(text).matchAll(WORD)].filter(([word]) => terms.some((term) => fit(term, british(word))) && !FILLERS.has(word));
  const from = (start) => hits.filter(({ index }) => start <= index && index < start + 0.7 * EXCERPT);
  const variety = ({ index }) => new Set(from(index).map(([word]) => word)).size;
  const best = hits.reduce((one, other) => (variety(other) > variety(one) ? other : one), hits[0]);
  const start = text.lastIndexOf(" ", (best?.index ?? 0) - 0.3 * EXCERPT) + 1;
  const stop = `${text} `.indexOf(" ", Math.min(start + EXCERPT, text.length));
  const pieces = start ? ["… "] : [];
  let done = start;
  for (const { 0: word, index } of hits.filter(({ index }) => start <= index && index < stop)) {
    pieces.push(text.slice(done, index), made("mark", text.slice(index, (done = index + word.length))));
  }
  return [...pieces, text.slice(done, stop), stop < text.length ? " …" : ""];
}

function made(tag, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

function search(query) {
  const typed = wordsOf(query);
  const terms = typed.flatMap(corrected);
  const telling = terms.every((term) => FILLERS.has(term)) ? terms : terms.filter((term) => !FILLERS.has(term));
  const scored = index.map((entry) => score(terms, telling, entry));
  const most = Math.max(1, ...scored.map(({ matches }) => matches));
  const found = scored.filter(({ matches }) => matches === most).sort((one, other) => other.points - one.points);
  const [status, list] = document.getElementById("search-results").children;
  for (const { address, title, place, text } of found.slice(0, MOST_RESULTS).map(({ passage }) => passage)) {
    const link = Object.assign(made("a", title), { href: address });
    list.append(made("li", link, made("small", place), made("p", ...excerpt(terms, text))));
  }
  const shown = found.length > MOST_RESULTS ? `, of which these are the best ${MOST_RESULTS}` : "";
  const words = `“${String(terms) === String(typed) ? query : terms.join(" ")}”`;
  const lead = found.length && most < telling.length ? `No passage has all of ${words}. Passages with ${most} of these words` : `Passages with ${words}`;
  if (query) status.textContent = `${lead}: ${found.length || "none"}${shown}.`;
}

const field = document.querySelector(".bd-search-container input");
field.value = new URLSearchParams(location.search).get("q") ?? "";
if (!field.value) field.focus();
search(field.value.trim());
