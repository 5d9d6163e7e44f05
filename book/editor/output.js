// A cell's output. New output gets the boxes, folds and links that vrbook.site gives the built one.

export function element(html) {
  const template = document.createElement("template");
  template.innerHTML = html.trim();
  return template.content.firstChild;
}

const slug = (text) => text.toLowerCase().replace(/[^a-z0-9]+/g, "-");

export class Output {
  constructor(node) {
    this.node = node;
    this.built = [...node.childNodes];
    this.links = new Map([...node.querySelectorAll("a.reference")].map((link) => [link.textContent, link.href]));
    this.note = element('<p class="editor-note" hidden></p>');
    node.before(this.note);
  }

  say(note) {
    Object.assign(this.note, { textContent: note, hidden: !note });
  }

  restore() {
    this.node.replaceChildren(...this.built);
  }

  clear() {
    this.node.replaceChildren();
  }

  /** `kind` is "html", "text" or "failure". */
  add(kind, content) {
    if (kind === "html") return this.#addHtml(content);
    if (!this.node.lastElementChild?.matches(`.output.${kind}`)) {
      this.node.append(element(`<div class="output stream ${kind}"><div class="highlight"><pre></pre></div></div>`));
    }
    this.node.lastElementChild.querySelector("pre").append(content);
  }

  #addHtml(html) {
    const part = element(`<div>${html}</div>`);
    for (const lead of part.querySelectorAll("blockquote > p:first-child > strong:first-child")) box(lead);
    for (const table of part.querySelectorAll("table")) {
      table.className = "table";
      wrap(table, '<div class="pst-scrollable-table-container"></div>');
    }
    for (const formula of part.querySelectorAll("span.math")) keepPunctuation(formula);
    for (const link of part.querySelectorAll("a[href]:not([href*=':'])")) {
      link.href = link.getAttribute("href").replace(/\.(ipynb|md)(?=#|$)/, ".html");
    }
    for (const [name, href] of this.links) linkMentions(part, name, href);
    const nodes = [...part.children];
    this.node.append(...nodes);
    MathJax.startup.promise = MathJax.startup.promise.then(() => MathJax.typesetPromise(nodes));
  }
}

function wrap(node, html) {
  const around = element(html);
  node.replaceWith(around);
  around.append(node);
  return around;
}

function box(lead) {
  const quote = lead.closest("blockquote");
  const claim = quote.nextSibling?.nextSibling?.data?.match(/^ claim (.*) $/);
  const title = element(`<p class="box-title">${lead.innerHTML}</p>`);
  const made = element('<div class="box"></div>');
  (lead.nextSibling ? lead : lead.parentNode).remove();
  made.append(title, ...quote.childNodes);
  quote.replaceWith(made);
  made.classList.add(slug(title.textContent.split(" ")[0]) || "box");
  if (!claim) return;
  const { id, verdict } = JSON.parse(claim[1]);
  const checks = made.lastElementChild;
  const label = checks.children.length === 1 ? "The check" : `The ${checks.children.length} checks`;
  made.id = slug(`check ${id}`);
  made.classList.add(slug(verdict));
  wrap(checks, `<details><summary>${label}</summary></details>`);
}

function keepPunctuation(formula) {
  const text = formula.nextSibling;
  if (!/^[.,;:?)]/.test(text?.data ?? "")) return;
  text.splitText(1);
  wrap(formula, '<span class="unbroken"></span>').append(text);
}

function linkMentions(part, name, href) {
  const texts = document.createNodeIterator(part, NodeFilter.SHOW_TEXT);
  for (let text; (text = texts.nextNode()); ) {
    const start = text.data.indexOf(name);
    if (start < 0 || text.parentNode.closest("a, code, .math, .box-title")) continue;
    const mention = text.splitText(start);
    mention.splitText(name.length);
    wrap(mention, '<a class="reference internal"></a>').href = href;
  }
}
