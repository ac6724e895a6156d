// Works out each link's load from the growth of its byte counts.

import { $, fill, remark, table } from "./dom.js";

// These are the ends of the legend's scale, in bits a second. Routing protocols' own traffic stays below
// IDLE.
const IDLE = 2e4;
const HEAVY = 1e9;
const FULL_SHARE = 0.9;
const BUSIEST = 8;

/** Gives each end of each link the `load` that it sends, and its `peer`. */
export function measure(state, before) {
  state.status.links.forEach(({ up, ends }, link) =>
    ends.forEach((end, side) => {
      const [now, then] = [state.carried[link][side], before?.carried[link][side]];
      const bytes = up ? (now ?? NaN) - (then ?? NaN) : 0;
      end.load = bytes > 0 ? (8 * bytes) / (state.time - before.time) : 0;
      end.peer = ends[1 - side];
    }),
  );
}

export const isBusy = (end) => end.load > IDLE;
export const isFull = (end) => end.rate !== null && end.load > FULL_SHARE * end.rate;

/** Maps a load to the legend's logarithmic scale, from 0 to 1. */
export const weight = (load) => Math.min(Math.log(Math.max(load / IDLE, 1)) / Math.log(HEAVY / IDLE), 1);

export function bitRate(bits) {
  const units = ["bit/s", "kbit/s", "Mbit/s", "Gbit/s", "Tbit/s"];
  const power = Math.floor(Math.log10(Math.max(bits, 1)) / 3);
  return `${Number((bits / 1000 ** power).toPrecision(3))} ${units[power]}`;
}

export const describeLoad = (end) => bitRate(end.load) + (end.rate ? ` of ${bitRate(end.rate)}` : "");

/** Lists the busiest links. `links` is null until there are two readings, and while the lab does not answer. */
export function showBusiest(links) {
  if (!links) return fill($("#busiest div"), remark("Not measured."));
  const busy = links.flatMap((link) => link.ends).filter(isBusy);
  busy.sort((a, b) => b.load - a.load);
  const rows = busy.slice(0, BUSIEST).map((end) => ({ from: end.node, to: end.peer.node, load: describeLoad(end) }));
  fill($("#busiest div"), rows.length ? table(rows) : remark("Every link is idle."));
}
