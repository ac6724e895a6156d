// Places the nodes' names for the present zoom. Names keep their size as the map shrinks, so the place that the
// server has chosen may come to cover something, or to stand nearer to another node than to its own.

import { all } from "./dom.js";

// A line of text has this much empty room above and below.
const LEADING = 3;
const MARKED = ".selected, .found, .traced, .stopped, .impaired";

const names = all("#map .node").map((node) => {
  const text = node.querySelector(".name");
  const { e: x, f: y } = node.transform.baseVal[0].matrix;
  const [radius, { width, height }] = [node.querySelector(".shape").getBBox().width / 2, text.getBBox()];
  const [across, down] = [1.35 * radius + width / 2, 1.35 * radius + height / 2];
  const chosen = [text.x.baseVal[0].value, text.y.baseVal[0].value];
  return { node, text, x, y, radius, width, height, sides: [chosen, [0, down], [0, -down], [across, 0], [-across, 0]] };
});
// These are the pixels for each unit of the map, and for each unit of a node's shape and name.
let [scale, glyph] = [1, 1];

/** Gives each name the first side that is free, and hides one that has none. Marked nodes and hubs choose first. */
export function placeNames(...zoom) {
  if (zoom.length) [scale, glyph] = zoom;
  const box = (name, [dx, dy], width, height) => ({
    name, x: name.x * scale + dx * glyph, y: name.y * scale + dy * glyph, rx: (width * glyph) / 2, ry: (height * glyph) / 2,
  });
  const shapes = names.map((name) => box(name, [0, 0], 2 * name.radius, 2 * name.radius));
  const taken = [...shapes];
  const ranked = names.map((name, at) => ({ name, own: shapes[at], isMarked: name.node.matches(MARKED) }));
  ranked.sort((a, b) => b.isMarked - a.isMarked || b.name.node.degree - a.name.node.degree);
  for (const { name, own, isMarked } of ranked) {
    // A marked name is bold, and so wider.
    const places = name.sides.map((side) => ({ side, ...box(name, side, name.width * (isMarked ? 1.12 : 1), name.height - 2 * LEADING) }));
    const isOwn = (place) => shapes.every((shape) => shape === own || isNearer(place, own, shape));
    const isFree = (place) => taken.every((other) => other === own || !overlap(place, other));
    const found = places.find((it) => isFree(it) && isOwn(it)) ?? (isMarked ? places.find(isOwn) : undefined);
    name.node.classList.toggle("crowded", !found);
    const [x, y] = (found ?? places[0]).side;
    if (name.text.x.baseVal[0].value !== x || name.text.y.baseVal[0].value !== y) {
      name.text.setAttribute("x", x);
      name.text.setAttribute("y", y);
    }
    if (found) taken.push(found);
  }
}

const overlap = (a, b) => Math.abs(a.x - b.x) < a.rx + b.rx && Math.abs(a.y - b.y) < a.ry + b.ry;

/** Whether a name is nearer to one node than to another, both by its middle and by its edge. */
function isNearer(name, one, other) {
  const [across, down] = [(to) => Math.abs(to.x - name.x), (to) => Math.abs(to.y - name.y)];
  const byMiddle = (to) => Math.hypot(across(to), down(to));
  const byEdge = (to) => Math.hypot(Math.max(across(to) - name.rx, 0), Math.max(down(to) - name.ry - LEADING, 0));
  return [byMiddle, byEdge].every((distance) => distance(one) + 1 < distance(other));
}
