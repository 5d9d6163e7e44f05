// Theorem 3.3 for SAPA, with L = 1: A = 2, B = 2, C = ρ = 1/n, and M = weight · n.
"use strict";

scenes.rate = (view, state) => {
  const TOP = 1e8; // well above the lowest point of every curve
  view.slider("κ", "kappa", { limits: [1, 1000], step: 0.1, log: true });
  view.slider("n", "n", { limits: [10, 1000], step: 0.1, log: true, whole: true });
  view.slider("M/n", "weight", { limits: [1, 300], step: 0.01, log: true, digits: 4 }); // the best M/n may be 2.001
  view.button("Choose the best M", () => {
    const { kappa, n } = state;
    const best = 8 * kappa + n / 2 + Math.hypot(8 * kappa, n / 2); // the least 1/(1 − q)
    state.weight = 2 / (1 - n / best);
  });
  const plot = view.plot({
    title: "The iterations that the bound needs to shrink by a factor of e, against the step size",
    x: { limits: [0, 0.35], ticks: [0, 0.1, 0.2, 0.3], label: "step size αL" },
    y: { limits: [10, TOP], log: true, ticks: [10, 1e3, 1e5, 1e7], format: powerOfTen, label: "1/(1 − q)" },
    height: 260,
    margin: { left: 46, top: 8, bottom: 36 },
  });

  return () => {
    const { kappa, n, weight } = state;
    const limit = 1 / (2 + weight);
    const distanceGain = (a) => (a / kappa) * (1 - a / limit);
    const memoryGain = (1 - 2 / weight) / n;
    const steps = range(199).map((j) => (limit * (1 - Math.cos((Math.PI * (j + 1)) / 200))) / 2);
    const q = steps.map((a) => 1 - Math.min(distanceGain(a), memoryGain));
    if (memoryGain > 0) {
      const best = Math.min(distanceGain(limit / 2), memoryGain);
      plot.area([0, 10], [limit, TOP], "SAPA", 0.1);
      plot.line(steps.map((a, j) => [a, 1 / (1 - q[j])]), "SAPA thick");
      plot.line([[0, 1 / memoryGain], [1, 1 / memoryGain]], "thin dotted");
      plot.text([0.35, 1 / memoryGain], "memory", "end", [-4, -9]);
      const slower = distanceGain(limit / 2) < memoryGain ? "distance" : "memory";
      const isEven = Math.abs(distanceGain(limit / 2) / memoryGain - 1) < 1e-6;
      const pace = isEven ? "The two factors are equal." : `The ${slower} sets the pace.`;
      view.say(`The theorem covers αL < ${figures(limit, 3)}. At best q = 1 − 1/${figures(1 / best, 3)}. ${pace}`);
    } else {
      view.say("With M ≤ 2n the memory's factor is at least 1, and the theorem covers no step.");
    }
    plot.line(steps.map((a) => [a, 1 / distanceGain(a)]), "thin dashed");
    plot.text([limit / 2, 1 / distanceGain(limit / 2)], "distance", "", [-12, 11]);
    return { steps, q, limit };
  };
};
