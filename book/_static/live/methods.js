// Algorithm 2.1 in the browser. tests/browser/test_live.py holds its iterates to vrlib's.
"use strict";

const dot = (u, v) => u.reduce((sum, entry, j) => sum + entry * v[j], 0);
const scaled = (factor, v) => v.map((entry) => factor * entry);
const moved = (u, factor, v) => u.map((entry, j) => entry + factor * v[j]);
const range = (count) => Array.from({ length: count }, (_, i) => i);
const meanOf = (vectors) => vectors[0].map((_, j) => average(vectors.map((v) => v[j])));
const average = (numbers) => numbers.reduce((sum, each) => sum + each, 0) / numbers.length;
const randomIndices = (n, count) => range(count).map(() => Math.floor(n * Math.random()));

/** The mean of f_i(x) = (⟨a_i, x⟩ − b_i)²/2 + ⟨c_i, x⟩, with its minimiser. */
class FiniteSum {
  constructor({ a, b, c, minimiser }) {
    Object.assign(this, { a, b, c, minimiser, n: a.length });
  }

  /** Least squares in the plane. Sample i is the line through points[i] with the normal a[i]. */
  static lines(a, points) {
    const b = a.map((row, i) => dot(row, points[i]));
    const [p, q, r] = FiniteSum.hessian(a);
    const [u, v] = meanOf(a.map((row, i) => scaled(b[i], row)));
    const minimiser = scaled(1 / (p * r - q * q), [r * u - q * v, p * v - q * u]);
    return new FiniteSum({ a, b, c: a.map(() => [0, 0]), minimiser });
  }

  /** The spike: f_1 is a parabola, and the others are straight lines. */
  static spike(n) {
    const h = range(n).map((i) => (i === 0 ? 1 : 0));
    const c = h.map((each) => [each - 1 / n]);
    return new FiniteSum({ a: h.map((each) => [each]), b: h.map(() => 0), c, minimiser: [0] });
  }

  /** The entries 11, 12 and 22 of the Hessian of F in the plane. */
  static hessian(a) {
    return meanOf(a.map(([u, v]) => [u * u, u * v, v * v]));
  }

  value(i, x) {
    return (dot(this.a[i], x) - this.b[i]) ** 2 / 2 + dot(this.c[i], x);
  }

  gradient(i, x) {
    return moved(this.c[i], dot(this.a[i], x) - this.b[i], this.a[i]);
  }

  prox(i, z, alpha) {
    const a = this.a[i];
    const y = moved(z, -alpha, this.c[i]);
    return moved(y, (-alpha * (dot(a, y) - this.b[i])) / (1 + alpha * dot(a, a)), a);
  }

  /** F(x) − F_*, as a quadratic form, so that nothing cancels. */
  gap(x) {
    const error = moved(x, -1, this.minimiser);
    return average(this.a.map((row) => dot(row, error) ** 2)) / 2;
  }
}

const METHODS = {
  SAPA: { proximal: true, corrected: true },
  SAGA: { proximal: false, corrected: true },
  SPPA: { proximal: true, corrected: false },
  SGD: { proximal: false, corrected: false },
};

/** x⁰, x¹, …: one step for each index. */
function* iterates(problem, name, { alpha, start, indices }) {
  const { proximal, corrected } = METHODS[name];
  const remembered = (i, x) => scaled(corrected ? 1 : 0, problem.gradient(i, x));
  const table = range(problem.n).map((i) => remembered(i, start));
  let mean = meanOf(table);
  let x = start;
  yield x;
  for (const i of indices) {
    const e = moved(table[i], -1, mean);
    const shifted = moved(x, alpha, e);
    const gradient = remembered(i, x);
    mean = moved(mean, 1 / problem.n, moved(gradient, -1, table[i]));
    table[i] = gradient;
    x = proximal ? problem.prox(i, shifted, alpha) : moved(shifted, -alpha, problem.gradient(i, x));
    yield x;
  }
}

/** What a plot of the run's gaps shows: whether they leave its top at 10⁴, end below 10⁻⁴, or neither. */
function fate(problem, name, settings) {
  const gaps = [];
  for (const x of iterates(problem, name, settings)) {
    gaps.push(problem.gap(x));
    if (gaps.at(-1) > 1e4) return "blows up";
  }
  return Math.max(...gaps.slice(-10)) < 1e-4 ? "settles" : "does not settle";
}
