// Runs the README's example from a WebAssembly file, and holds what it prints against Runge-Kutta steps.
import assert from "node:assert";
import { readFileSync } from "node:fs";

const STEPS = 1000;
// The width that the example asks for, and what printing four decimals adds.
const WIDTH = 0.05 + 2e-4;

const bytes = [];
const host = { put: (byte) => bytes.push(byte) };
const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]), { host });
try {
  instance.exports.run();
} finally {
  process.stdout.write(Buffer.from(bytes));
}

const printed = Buffer.from(bytes).toString().matchAll(/\[(\S+), (\S+)\]/g);
const sides = [...printed].map((side) => side.slice(1).map(Number));
assert.equal(sides.length, 4);
const [xs, ys, ...end] = sides;

const field = ([x, y]) => [2 * x * (1 - y), -y * (1 - x)];
for (let state of xs.flatMap((x) => ys.map((y) => [x, y]))) {
  const slope = (by, k) => field(state.map((x, i) => x + (by * k[i]) / STEPS));
  for (let step = 0; step < STEPS; step++) {
    const a = field(state), b = slope(0.5, a), c = slope(0.5, b), d = slope(1, c);
    state = state.map((x, i) => x + (a[i] + 2 * (b[i] + c[i]) + d[i]) / (6 * STEPS));
  }
  end.forEach(([lo, hi], i) => assert(lo <= state[i] && state[i] <= hi && hi - lo < WIDTH, `${state}`));
}
