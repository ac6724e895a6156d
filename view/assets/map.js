// Colours the map that the server has drawn. The map's links are in the same order as those of the lab's
// status.

import { $, all, shape } from "./dom.js";
import { describeLoad, isBusy, isFull, weight } from "./load.js";

export const nodes = new Map(all("#map .node").map((node) => [node.dataset.name, node]));
const links = all("#map .link").map((group) => ({
  group,
  path: group.querySelector("path"),
  title: group.querySelector("title"),
  ends: group.querySelector("title").textContent.split(" – "),
  arrows: [],
}));
const linkAt = new Map(links.flatMap((link) => link.ends.map((end) => [end, link])));

export function paint(status) {
  nodes.forEach((node, name) => node.classList.toggle("stopped", !status.nodes[name].running));
  status.links.forEach(({ up, ends }, id) => {
    const link = links[id];
    link.group.classList.toggle("down", !up);
    link.group.classList.toggle("busy", ends.some(isBusy));
    link.group.classList.toggle("full", ends.some(isFull));
    link.group.style.setProperty("--load", weight(Math.max(ends[0].load, ends[1].load)).toFixed(2));
    const loads = ends.map((end) => `${end.node} sends ${describeLoad(end)}`);
    link.title.textContent = [link.ends.join(" – "), ...(up ? loads : ["down"])].join("\n");
    ends.forEach((end, side) => {
      if (isBusy(end)) link.group.append((link.arrows[side] ??= arrow(link.path, side)));
      else link.arrows[side]?.remove();
    });
  });
}

/** An arrowhead on a link, pointing away from one of its ends. */
function arrow(path, side) {
  const at = (share) => path.getPointAtLength(path.getTotalLength() * (side ? 1 - share : share));
  const [here, ahead] = [at(0.66), at(0.68)];
  const degrees = (Math.atan2(ahead.y - here.y, ahead.x - here.x) * 180) / Math.PI;
  const transform = `translate(${here.x} ${here.y}) rotate(${degrees})`;
  return shape("g", { transform }, shape("polygon", { points: "8,0 -6,7 -3,0 -6,-7" }));
}

/** Gives exactly the named nodes this class. */
export function mark(className, names) {
  const marked = new Set(names);
  nodes.forEach((node, name) => node.classList.toggle(className, marked.has(name)));
  hideCrowdedNames();
}

export function drawTrace({ hops, path, delivered }) {
  const crossed = hops.flatMap((hop) => linkAt.get(`${hop.node}:${hop.egress}`) ?? []);
  $("#trail").replaceChildren(...crossed.map((link) => link.path.cloneNode()));
  mark("traced", path);
  mark("lost", delivered ? [] : path.slice(-1));
}

const degrees = new Map();
for (const end of linkAt.keys()) {
  const node = nodes.get(end.split(":")[0]);
  degrees.set(node, (degrees.get(node) ?? 0) + 1);
}

/** Hides names that cover a node or a name. A marked node's name always stays, and else that with more links. */
export function hideCrowdedNames() {
  const boxOf = (node, part) => node.querySelector(part).getBoundingClientRect();
  const taken = [...nodes.values()].map((node) => ({ node, box: boxOf(node, ".shape") }));
  const names = [...nodes.values()].map((node) => ({
    node,
    box: boxOf(node, ".name"),
    isMarked: node.matches(".selected, .found, .traced"),
    degree: degrees.get(node) ?? 0,
  }));
  for (const name of names.sort((a, b) => b.isMarked - a.isMarked || b.degree - a.degree)) {
    const isCrowded = !name.isMarked && taken.some(({ node, box }) => node !== name.node && overlap(name.box, box));
    name.node.classList.toggle("crowded", isCrowded);
    if (!isCrowded) taken.push(name);
  }
}

// A line of text has some empty room above and below.
const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top + 3 < b.bottom && b.top + 3 < a.bottom;
