// Works out each link's load from the growth of its byte counts.

import { $, fill, remark, table } from "./dom.js";

// These are the ends of the legend's scale, in bits a second. Routing protocols' own traffic stays below
// IDLE.
const IDLE = 2e4;
const HEAVY = 1e9;
const FULL_SHARE = 0.9;
const BUSIEST = 8;

/** Turns a state's links into objects. Each end has its `peer`, and the `load` that it sends since the state `before`. */
export function measure(state, before, names) {
  return state.links.map(([up, sides], link) => {
    const ends = sides.map(([sent, delay, loss, rate], side) => {
      const [node, port] = names[link][side].split(":");
      const bytes = up ? (sent ?? NaN) - (before?.links[link][1][side][0] ?? NaN) : 0;
      return { node, port, up, delay, loss, rate, load: bytes > 0 ? (8 * bytes) / (state.time - before.time) : 0 };
    });
    return ends.map((end, side) => Object.assign(end, { peer: ends[1 - side] }));
  });
}

export const percent = (share) => `${Number((100 * share).toPrecision(3))}%`;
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
  const busy = links.flat().filter(isBusy);
  busy.sort((a, b) => b.load - a.load);
  const rows = busy.slice(0, BUSIEST).map((end) => [end.node, end.peer.node, describeLoad(end)]);
  const headings = ["from", "to", "load"].map((text) => ({ text }));
  fill($("#busiest div"), rows.length ? table(headings, rows) : remark("Every link is idle."));
}
