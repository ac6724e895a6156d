// Colours the map that the server has drawn. The map's links are in the same order as those of the lab's
// status.

import { $, all, fill, leadTo, shape } from "./dom.js";
import { describeLoad, isBusy, isFull, percent, weight } from "./load.js";
import { placeNames } from "./names.js";

export const nodes = new Map(all("#map .node").map((node) => [node.dataset.name, node]));
const links = all("#map .link").map((group) => ({
  group,
  path: group.querySelector("path"),
  title: group.querySelector("title"),
  ends: group.querySelector("title").textContent.split(" – "),
  losses: [...group.querySelectorAll(".loss")],
  arrows: [],
}));
export const linkEnds = links.map((link) => link.ends);
const linkAt = new Map(links.flatMap((link) => link.ends.map((end) => [end, link])));

nodes.forEach((node, name) => {
  leadTo(node, name);
  Object.assign(node, { tabIndex: 0, role: "button", ariaLabel: name });
  node.degree = linkEnds.flat().filter((end) => end.startsWith(`${name}:`)).length;
  node.onkeydown = (press) => {
    if (!["Enter", " "].includes(press.key)) return;
    press.preventDefault();
    node.dispatchEvent(new MouseEvent("click", { bubbles: true }));
  };
});

/** Without `measured` links the lab does not answer, and only the loads are taken off the map. */
export function paint(measured, problems) {
  if (!measured) return links.forEach((link) => paintLoad(link, []));
  const having = (kind) => problems.filter((it) => it.kind === kind).map((it) => it.node);
  mark("stopped", having("node"));
  mark("impaired", having("process"));
  measured.forEach((ends, id) => {
    const [link, { up }] = [links[id], ends[0]];
    link.group.classList.toggle("down", !up);
    link.group.classList.toggle("lossy", up && ends.some((end) => end.loss > 0));
    link.losses.forEach((marker, side) => {
      const isShown = marker.classList.toggle("shown", up && ends[side].loss > 0);
      if (isShown) fill(marker.querySelector("text"), percent(ends[side].loss));
    });
    paintLoad(link, up ? ends : []);
  });
}

function paintLoad(link, ends) {
  // The tooltip is written only when it is needed, since a large map that changes all over costs a redraw each time.
  link.group.onpointerenter = () => {
    const loads = ends.map((end) => `${end.node} sends ${describeLoad(end)}`);
    link.title.textContent = [link.ends.join(" – "), ...loads].join("\n");
  };
  const isLoaded = link.group.classList.toggle("busy", ends.some(isBusy));
  link.group.classList.toggle("full", ends.some(isFull));
  if (isLoaded) link.group.style.setProperty("--load", weight(Math.max(ends[0].load, ends[1].load)).toFixed(2));
  for (const side of [0, 1]) {
    if (!ends[side] || !isBusy(ends[side])) link.arrows[side]?.remove();
    else if (!link.arrows[side]?.isConnected) link.group.append((link.arrows[side] ??= arrow(link.path, side)));
  }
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
  const changed = [...nodes].filter(([name, node]) => node.classList.contains(className) !== marked.has(name));
  changed.forEach(([, node]) => node.classList.toggle(className));
  if (changed.length) placeNames();
}

export function drawTrace({ hops, path, delivered }) {
  const crossed = hops.flatMap((hop) => linkAt.get(`${hop.node}:${hop.egress}`) ?? []);
  fill($("#trail"), ...crossed.map((link) => link.path.cloneNode()));
  mark("traced", path);
  mark("lost", delivered ? [] : path.slice(-1));
}
