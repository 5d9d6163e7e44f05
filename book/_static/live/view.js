// Puts a live picture in the place of a figure's still one. A scene is a function of a View and
// a state: it adds controls and plots, and returns the function that draws and says what it drew.
"use strict";

const scenes = {};
const FRESH = { autocomplete: "off" }; // or Back would restore a control, and not its picture

function htmlElement(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

class View {
  constructor(root) {
    const { scene, state, colours } = JSON.parse(root.dataset.picture);
    for (const [name, colour] of Object.entries(colours)) root.style.setProperty(`--${name}`, colour);
    this.state = structuredClone(state);
    this.controls = htmlElement(root, "div", { className: "controls" });
    this.readout = htmlElement(root, "p", { className: "readout", role: "status" });
    this.plots = htmlElement(root, "div", { className: "plots" });
    this.actions = htmlElement(root, "div", { className: "actions" });
    this.allPlots = [];
    this.inputs = [];
    this.draw = scenes[scene](this, this.state);
    this.button("Reset", () => Object.assign(this.state, structuredClone(state)));
    this.refresh();
  }

  refresh() {
    for (const plot of this.allPlots) plot.clear();
    this.shown = this.draw();
    for (const plot of this.allPlots) plot.handles.forEach((place) => place());
    this.inputs.forEach((update) => update());
  }

  /** A slider for state[key]. With `log`, its `step` is in powers of ten. Its value shows so many `digits`. */
  slider(text, key, { limits, step, log = false, whole = false, digits = whole ? 6 : 3 }) {
    const label = htmlElement(this.controls, "label");
    htmlElement(label, "span", { textContent: text });
    const toSlider = log ? Math.log10 : Number;
    const [min, max] = limits.map(toSlider);
    const input = htmlElement(label, "input", { ...FRESH, type: "range", min, max, step, ariaLabel: text });
    const value = htmlElement(label, "span", { className: "value", ariaHidden: "true" });
    input.addEventListener("input", () => {
      const number = log ? 10 ** input.valueAsNumber : input.valueAsNumber;
      this.state[key] = whole ? Math.round(number) : number;
      this.refresh();
    });
    this.inputs.push(() => {
      input.value = toSlider(this.state[key]);
      value.textContent = input.ariaValueText = figures(this.state[key], digits);
    });
  }

  checkbox(text, key) {
    const label = htmlElement(this.controls, "label", { className: "switch" });
    const input = htmlElement(label, "input", { ...FRESH, type: "checkbox" });
    label.append(text);
    input.addEventListener("input", () => {
      this.state[key] = input.checked;
      this.refresh();
    });
    this.inputs.push(() => (input.checked = this.state[key]));
  }

  button(text, act) {
    const button = htmlElement(this.actions, "button", { type: "button", textContent: text });
    button.addEventListener("click", () => {
      act();
      this.refresh();
    });
  }

  hint(text) {
    htmlElement(this.actions, "span", { textContent: text });
  }

  /** A new plot: in a column of its own, or `below` another. */
  plot(settings, below = null) {
    const plot = new Plot(below?.svg.parentNode ?? htmlElement(this.plots, "div"), settings);
    this.allPlots.push(plot);
    return plot;
  }

  handle(plot, settings) {
    const set = (point) => {
      settings.set(point);
      this.refresh();
    };
    plot.handle({ ...settings, set });
  }

  /** Say in words what the plots show. The names of methods take their colours. */
  say(text) {
    if (text === this.readout.textContent) return;
    this.readout.replaceChildren();
    for (const piece of text.split(/\b(SAPA|SAGA|SPPA|SGD|L-SVRP|SVRP)\b/)) {
      const isName = /^[A-Z-]{3,}$/.test(piece);
      if (isName) htmlElement(this.readout, "b", { textContent: piece, className: piece });
      else this.readout.append(piece);
    }
  }
}

document.addEventListener("DOMContentLoaded", () => {
  for (const root of document.querySelectorAll(".live")) {
    root.view = new View(root);
    root.closest("figure").classList.add("is-live");
  }
});
