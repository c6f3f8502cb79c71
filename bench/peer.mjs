// Times satellite.js on the workload of orbit/sgp4's benchmarks: every near-Earth
// object of a catalogue at 32 times, position and velocity, on one core. It prints
// JSON, with the best of several rounds in nanoseconds a state.
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { BulkPropagator, EciBaseCalculator, createSingleThreadRuntime, jday, sgp4, twoline2satrec } from "satellite.js";

const lines = gunzipSync(readFileSync(process.argv[2])).toString().split(/\r?\n/);
const objects = lines
  .flatMap((line, i) => (line.startsWith("1 ") && line.length > 60 ? [twoline2satrec(line, lines[i + 1])] : []))
  .filter((object) => object.method === "n");
const dates = Array.from({ length: 32 }, (_, minute) => new Date(Date.UTC(2026, 6, 25, 0, minute)));

/**
 * @param {() => void} round computes every state once
 * @returns {number} nanoseconds a state
 */
function best(round) {
  let least = Infinity;
  for (let i = 0; i < 6; i++) {
    const start = process.hrtime.bigint();
    round();
    least = Math.min(least, Number(process.hrtime.bigint() - start));
  }
  return least / (objects.length * dates.length);
}

const days = dates.map((date) => jday(date));
let sum = 0; // keeps the results alive
const scalar = best(() => {
  for (const object of objects) {
    for (const day of days) sum += sgp4(object, (day - object.jdsatepoch) * 1440)?.position.x ?? 0;
  }
});

const propagator = new BulkPropagator({
  runtime: await createSingleThreadRuntime(),
  calculators: [new EciBaseCalculator()],
  satRecsCount: objects.length,
  datesCount: dates.length,
});
propagator.setSatRecs(objects);
propagator.setDates(dates);
const bulk = best(() => propagator.run());
propagator.dispose();

if (!Number.isFinite(sum) || sum === 0) throw new Error("sgp4() gave no positions");
console.log(JSON.stringify({ objects: objects.length, scalar, bulk, node: process.version }));
