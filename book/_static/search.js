// Ranks the book's `passages`, which vrbook/site/extension/search.py lists, and shows the best with excerpts.
"use strict";

const MOST_RESULTS = 40;
const EXCERPT = 200; // characters
const WORD = /[\p{Script=Latin}\d]+(?:\.\d+)*|\p{Script=Greek}|\p{Sm}/gu; // 4.17 is one word, and αL two
const ALIKE = { ł: "l", ᵢ: "i", ₖ: "k" };
const FILLERS = new Set("a an and do does how in is of the to what which why".split(" "));

/** Lower case with no accents, letter for letter, so that each word keeps its place. */
const folded = (text) => text.replace(/[^]/g, (c) => ALIKE[c.toLowerCase()] ?? c.toLowerCase().normalize("NFD")[0]);
const wordsOf = (text) => folded(text).match(WORD) ?? [];
const singular = (word) => word.replace(/(?<=[a-z]{3})s$/, "");

/** A term finds its own word, and more weakly a longer one: 0.41 finds 0.414. */
function fit(term, word) {
  if (singular(word) === singular(term)) return 1;
  return term.length > 2 && word.startsWith(singular(term)) ? 0.4 : 0;
}

/** How often the terms stand in a row among the words. */
function count(terms, words) {
  const at = (start) => Math.min(...terms.map((term, j) => fit(term, words[start + j] ?? "")));
  return words.reduce((sum, _, start) => sum + at(start), 0);
}

/** Zero unless each term but the fillers is there. A title counts most, and more the less else it says. */
function score(terms, passage) {
  const names = [passage.title, ...passage.names].map(wordsOf);
  const text = wordsOf(passage.text);
  const inText = (some) => 1 - 1 / (1 + count(some, text) / (1 + text.length / 300));
  const inName = (some) => Math.max(...names.map((name) => Math.min(count(some, name), 1) * (1 + some.length / name.length) || 0));
  const telling = terms.filter((term) => !FILLERS.has(term));
  const each = (telling.length ? telling : terms).map((term) => inName([term]) + inText([term]));
  if (each.includes(0)) return 0;
  return passage.weight * (each.reduce((a, b) => a + b) / each.length + 2 * inName(terms) + inText(terms));
}

/** The stretch of the text that holds most of the terms, with those marked. */
function excerpt(terms, text) {
  const hits = [...folded(text).matchAll(WORD)].filter(([word]) => terms.some((term) => fit(term, word)) && !FILLERS.has(word));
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
  const terms = wordsOf(query);
  const scored = terms.length ? passages.map((passage) => [score(terms, passage), passage]) : [];
  const found = scored.filter(([points]) => points > 0).sort(([one], [other]) => other - one);
  const [status, list] = document.getElementById("search-results").children;
  for (const [, { address, title, place, text }] of found.slice(0, MOST_RESULTS)) {
    const link = Object.assign(made("a", title), { href: address });
    list.append(made("li", link, made("small", place), made("p", ...excerpt(terms, text))));
  }
  const shown = found.length > MOST_RESULTS ? `, of which these are the best ${MOST_RESULTS}` : "";
  if (query) status.textContent = `Passages with “${query}”: ${found.length || "none"}${shown}.`;
}

const field = document.querySelector(".bd-search-container input");
field.value = new URLSearchParams(location.search).get("q") ?? "";
if (!field.value) field.focus();
search(field.value.trim());
