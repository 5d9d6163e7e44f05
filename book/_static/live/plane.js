// Three scenes on least squares in the plane, where each sample is a line.
"use strict";

/** The plane, with a handle for each sample, and a square one for state.start. */
function samplePlane(view, state, startName) {
  const axis = { limits: [-state.reach, state.reach] };
  const title = "The plane, with the samples and the level lines of F";
  const plane = view.plot({ title, x: axis, y: axis, height: WIDTH });
  state.points.forEach((_, i) => {
    const access = { get: () => state.points[i], set: (point) => (state.points[i] = point) };
    view.handle(plane, { name: `Sample ${i + 1}`, symbol: i + 1, ...access });
  });
  const access = { get: () => state.start, set: (point) => (state.start = point) };
  view.handle(plane, { name: startName, square: true, ...access });
  return plane;
}

function drawProblem(plane, state, chosen = null) {
  const problem = FiniteSum.lines(state.normals, state.points);
  const circle = range(73).map((j) => [Math.cos((j * Math.PI) / 36), Math.sin((j * Math.PI) / 36)]);
  for (const level of state.levels) {
    const at = (u) => moved(problem.minimiser, Math.sqrt(level / problem.gap(moved(problem.minimiser, 1, u))), u);
    plane.line(circle.map(at), "contour");
  }
  state.normals.forEach(([u, v], i) => {
    const ends = [-20, 20].map((t) => moved(state.points[i], t, [-v, u]));
    plane.line(ends, i === chosen ? "" : "sample");
  });
  return problem;
}

scenes.race = (view, state) => {
  const names = Object.keys(METHODS);
  const steps = range(41).map((j) => 10 ** (j / 20 - 1));
  view.slider("Step size α", "alpha", { limits: [0.1, 10], step: 0.05, log: true });
  view.checkbox("Variance reduction", "corrected");
  const plane = samplePlane(view, state, "The start");
  const gaps = view.plot(gapAxes(state.indices.length, 228));
  const fates = view.plot(
    {
      title: "The step sizes at which each method settles, does not settle, or blows up",
      x: { limits: [10 ** -1.025, 10 ** 1.025], log: true, ticks: [0.1, 0.3, 1, 3, 10], label: "step size α" },
      y: { limits: [3.5, -0.5], ticks: range(4), format: (row) => names[row] },
      height: 126,
      margin: { left: 50, right: 44, top: 6, bottom: 36 },
    },
    gaps,
  );
  view.hint("Drag a sample or the start.");
  view.button("Play", () => play());
  view.button("Draw other indices", () => (state.indices = randomIndices(state.points.length, state.indices.length)));

  let paths, problem, frame;
  const shownPair = () => (state.corrected ? ["SAPA", "SAGA"] : ["SPPA", "SGD"]);

  function drawRuns(k) {
    plane.clear();
    gaps.clear();
    drawProblem(plane, state);
    const pair = shownPair().reverse();
    pair.forEach((name, row) => {
      drawPath(plane, paths[name].slice(0, k + 1), name);
      const kind = METHODS[name].proximal ? "proximal" : "explicit";
      plane.text([-state.reach, -state.reach], `${name}: ${kind} steps`, `bold ${name}`, [8, -12 - 16 * row]);
    });
    plane.star(problem.minimiser);
    drawGaps(gaps, problem, paths, { upTo: k, strong: pair });
  }

  function play() {
    const start = performance.now();
    function next() {
      const share = Math.min(1, (performance.now() - start) / 5000);
      drawRuns(Math.round(state.indices.length * share ** 2)); // slowly at first, where most happens
      if (share < 1) frame = requestAnimationFrame(next);
    }
    queueMicrotask(next); // after the drawing that follows every click
  }

  if (!matchMedia("(prefers-reduced-motion: reduce)").matches) play();

  return () => {
    cancelAnimationFrame(frame);
    problem = FiniteSum.lines(state.normals, state.points);
    paths = Object.fromEntries(names.map((name) => [name, [...iterates(problem, name, state)]]));
    drawRuns(state.indices.length);
    names.forEach((name, row) => {
      drawFates(fates, steps, steps.map((alpha) => fate(problem, name, { ...state, alpha })), { name, row });
    });
    fates.line([[state.alpha, -1], [state.alpha, 4]], "");
    view.say([...new Set([...shownPair(), ...names])].map((name) => `${name} ${fate(problem, name, state)}.`).join(" "));
    return { paths, minimiser: problem.minimiser };
  };
};

/** A path, until it first leaves the plot. */
function drawPath(plane, path, name) {
  const outside = path.findIndex((x) => x.some((entry) => Math.abs(entry) > plane.limits[0][1]));
  const inside = outside < 0 ? path : path.slice(0, outside + 1);
  const look = METHODS[name].proximal ? name : `${name} thin faint`;
  plane.line(inside, look);
  for (const x of inside) plane.dot(x, look, 1.6);
  plane.landing(inside.at(-1), name);
}

/** One row of bars, each over a stretch of steps with one fate, and named if there is room. */
function drawFates(plot, steps, found, { name, row }) {
  const half = Math.sqrt(steps[1] / steps[0]);
  let first = 0;
  found.forEach((word, j) => {
    if (word === found[j + 1]) return;
    const [left, right] = [steps[first] / half, steps[j] * half];
    const opacity = { settles: 1, "does not settle": 0.25, "blows up": 0 }[word];
    plot.area([left, row + 0.42], [right, row - 0.42], name, opacity);
    if (plot.x(right) - plot.x(left) > 6.5 * word.length) {
      plot.text([Math.sqrt(left * right), row], word, word === "settles" ? "middle inverse" : "middle plain");
    }
    first = j + 1;
  });
}

scenes.noise = (view, state) => {
  view.checkbox("Subtract each sample's gradient at the minimiser", "corrected");
  const plane = samplePlane(view, state, "The point x");
  view.hint("Drag the square or a sample.");
  view.button("Go to the minimiser", () => (state.start = FiniteSum.lines(state.normals, state.points).minimiser));

  return () => {
    const problem = drawProblem(plane, state);
    const x = state.start;
    const arrows = range(problem.n).map((i) => {
      const arrow = scaled(-1, problem.gradient(i, x));
      return state.corrected ? moved(arrow, 1, problem.gradient(i, problem.minimiser)) : arrow;
    });
    const mean = meanOf(arrows);
    for (const arrow of arrows) plane.arrow(x, moved(x, 1, arrow), state.corrected ? "SAPA" : "SPPA");
    plane.arrow(x, moved(x, 1, mean), "");
    plane.star(problem.minimiser);
    const typical = Math.sqrt(average(arrows.map((arrow) => dot(arrow, arrow))));
    view.say(`A typical arrow has length ${typical.toFixed(2)}. Their mean has length ${Math.hypot(...mean).toFixed(2)}.`);
    return { arrows };
  };
};

scenes.step = (view, state) => {
  view.slider("Step size α", "alpha", { limits: [0.1, 10], step: 0.05, log: true });
  view.slider("Sample i", "sample", { limits: [1, state.points.length], step: 1, whole: true });
  view.checkbox("Ideal correction", "corrected");
  const plane = samplePlane(view, state, "The point x");
  view.hint("Drag the square or a sample.");
  view.button("Go to the minimiser", () => (state.start = FiniteSum.lines(state.normals, state.points).minimiser));

  return () => {
    const { alpha, start: x } = state;
    const i = state.sample - 1;
    const problem = drawProblem(plane, state, i);
    const e = state.corrected ? problem.gradient(i, problem.minimiser) : [0, 0];
    const shifted = moved(x, alpha, e);
    const proximal = problem.prox(i, shifted, alpha);
    const explicit = moved(shifted, -alpha, problem.gradient(i, x));
    // All these points lie on one line, so the two moves are drawn to either side of it.
    const [u, v] = state.normals[i];
    const beside = (point, side) => moved(point, (side * state.reach) / 18, [-v, u]);
    plane.star(problem.minimiser);
    plane.arrow(beside(x, 1), beside(shifted, 1), "SVRP");
    plane.arrow(beside(shifted, -1), beside(proximal, -1), "SAPA");
    plane.line([beside(shifted, 1), beside(shifted, -1)], "thin dotted");
    plane.landing(explicit, "SAGA hollow", 5.5);
    plane.landing(proximal, "SAPA");
    const key = [["explicit twin", "SAGA"], ["2. prox", "SAPA"], ["1. shift by αe", "SVRP"]];
    key.forEach(([words, look], row) => plane.text([-state.reach, -state.reach], words, `bold ${look}`, [8, -12 - 16 * row]));
    const distance = (point) => Math.hypot(...moved(point, -1, problem.minimiser)).toFixed(2);
    view.say(`Distance to the star: ${distance(x)} before, ${distance(proximal)} after, and ${distance(explicit)} for the twin.`);
    return { proximal, explicit };
  };
};
