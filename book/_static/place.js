// The reader's place on a page. Formulas change their size when they are typeset, so a position in
// pixels soon means other text. A link, a reload and Back therefore hold an element in place.
"use strict";

const PLACE_LEFT = history.state; // now, before one of Sphinx's scripts clears it

document.addEventListener("DOMContentLoaded", () => {
  const main = document.querySelector("main");
  const blocks = [...main.querySelectorAll("h1, h2, h3, p, pre, div.math, figure")];
  const topOf = (node) => node.getBoundingClientRect().top;
  let held = null; // until the reader scrolls
  let timer;

  /** Keep a node `top` pixels below the screen's edge, or else just below the header. */
  function hold(node, top) {
    if (top === undefined) node.scrollIntoView({ behavior: "instant" });
    else scrollBy({ top: topOf(node) - top, behavior: "instant" });
    held = { node, top, scrollY, height: main.offsetHeight };
  }

  function remember() {
    const index = blocks.findIndex((node) => !node.closest("details:not([open])") && topOf(node) > 0);
    if (index >= 0) history.replaceState({ index, top: topOf(blocks[index]) }, "");
  }

  /** Go to the place that the history has kept, or else to the target of the address. */
  function arrive(place) {
    const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
    // A link to a proof, or to a verdict's checks, means to see them.
    if (target?.matches(".box")) target.querySelector("details")?.setAttribute("open", "");
    const block = blocks[place?.index];
    block?.closest("details")?.setAttribute("open", "");
    if (block ?? target) hold(block ?? target, block && place.top);
  }

  history.scrollRestoration = "manual";
  new ResizeObserver(() => held && hold(held.node, held.top)).observe(main);
  addEventListener("scroll", () => {
    if (held && scrollY !== held.scrollY && main.offsetHeight === held.height) held = null;
    clearTimeout(timer);
    timer = setTimeout(remember, 150);
  });
  addEventListener("popstate", ({ state }) => arrive(state));
  document.addEventListener("click", ({ target }) => {
    const link = target.closest("a[href]");
    if (link) remember();
    if (link?.pathname === location.pathname) link.closest("dialog")?.close(); // on a phone, the drawer that covers the page
  });
  arrive(PLACE_LEFT);
});
