// Runs that vrlib has computed beforehand: for each step size, each method's points (k, gap).
"use strict";

scenes.runs = (view, state) => {
  const { steps, curves } = state;
  const step = Number((steps[1] - steps[0]).toPrecision(6));
  view.slider("Step size αL", "a", { limits: [steps[0], steps.at(-1)], step });
  const axes = gapAxes(Math.max(...Object.values(curves[0]).map((run) => run.at(-1)[0])), 260);
  const plot = view.plot({ ...axes, y: { ...axes.y, limits: [1e-4, 1e4], ticks: [1e-4, 1e-2, 1, 1e2, 1e4] } });

  return () => {
    const shown = curves[Math.round((state.a - steps[0]) / step)];
    const ends = Object.entries(shown).map(([name, run]) => {
      plot.line(run, name);
      const last = run.at(-1)[1];
      return last <= plot.limits[1][1] ? `${name} ends at ${last < 1 ? last.toPrecision(2) : figures(last)}` : `${name} blows up`;
    });
    nameCurves(plot, Object.fromEntries(Object.entries(shown).map(([name, run]) => [name, run.at(-1)[1]])));
    view.say(`${ends.join(", and ")}.`);
    return shown;
  };
};
