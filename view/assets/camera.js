// Zooms and pans the map.

import { $ } from "./dom.js";

const svg = $("#map");
const { x, y, width, height } = svg.viewBox.baseVal;
const MAX_SCALE = 8;
const MAX_FITTED_SCALE = 1.6;
const FITTING_ROUNDS = 4;
const MARGIN = 8;
// Nodes and names follow the zoom only between these sizes.
const GLYPH_SIZES = [0.85, 1.2];
const MIN_DRAG = 4;
const KEY_STEP = 60;
// A node counts as in view if it is this many pixels from every edge.
const RIM = 64;

// The view has the centre `x` and `y`, and a `scale` in pixels for each of the map's units.
let view;
let isFitted = true;
let fittedScale;
let onZoom;

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

function setView(next) {
  const isZoomed = next.scale !== view?.scale;
  view = next;
  const [wide, high] = [svg.clientWidth / view.scale, svg.clientHeight / view.scale];
  svg.setAttribute("viewBox", `${view.x - wide / 2} ${view.y - high / 2} ${wide} ${high}`);
  if (!isZoomed) return;
  const glyph = clamp(view.scale, ...GLYPH_SIZES);
  svg.style.setProperty("--glyph", glyph / view.scale);
  onZoom(view.scale, glyph);
}

function frame(box, margin) {
  const [wide, high] = [svg.clientWidth, svg.clientHeight].map((pixels) => Math.max(pixels - 2 * margin, 1));
  fittedScale = Math.min(wide / box.width, high / box.height, MAX_FITTED_SCALE);
  setView({ x: box.x + box.width / 2, y: box.y + box.height / 2, scale: fittedScale });
}

/** Fits the whole map in. Names keep their size as the map shrinks and may stick out, so it takes a few rounds. */
function fit() {
  isFitted = true;
  frame({ x, y, width, height }, 0);
  for (let round = 0; round < FITTING_ROUNDS && fittedScale < GLYPH_SIZES[0]; round++) frame(svg.getBBox(), MARGIN);
}

function move(changes) {
  isFitted = false;
  setView({ ...view, ...changes });
}

/** Zooms so that the map stays still at `pivot`. */
function zoom(factor, pivot = view) {
  const scale = clamp(view.scale * factor, fittedScale / 2, MAX_SCALE);
  const kept = view.scale / scale;
  move({ x: pivot.x + (view.x - pivot.x) * kept, y: pivot.y + (view.y - pivot.y) * kept, scale });
}

/** Brings a node to the middle, at a size at which its neighbours' names can be read. */
export function centreOn(node) {
  const { e, f } = node.transform.baseVal[0].matrix;
  move({ x: e, y: f, scale: Math.max(view.scale, MAX_FITTED_SCALE) });
}

/** Pans just far enough to have a node in view. */
export function reveal(node) {
  if (!node || isFitted) return;
  const { e, f } = node.transform.baseVal[0].matrix;
  const [wide, high] = [svg.clientWidth, svg.clientHeight].map((pixels) => Math.max(pixels / 2 - RIM, 0) / view.scale);
  move({ x: clamp(view.x, e - wide, e + wide), y: clamp(view.y, f - high, f + high) });
}

const onMap = ({ clientX, clientY }) => new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM().inverse());

// Where each pointer that is down was last seen. One drags the map, and two zoom it as well.
const pointers = new Map();

function drag(now) {
  const before = pointers.get(now.pointerId);
  if (!before || !now.buttons) return pointers.delete(now.pointerId);
  const [right, down] = [now.clientX - before.clientX, now.clientY - before.clientY];
  if (!svg.hasPointerCapture(now.pointerId) && Math.hypot(right, down) < MIN_DRAG) return;
  // This also keeps the end of a drag from being a click on a node.
  svg.setPointerCapture(now.pointerId);
  pointers.set(now.pointerId, now);
  const other = [...pointers.values()].find((it) => it !== now);
  if (!other) return move({ x: view.x - right / view.scale, y: view.y - down / view.scale });
  const span = (to) => Math.max(Math.hypot(to.clientX - other.clientX, to.clientY - other.clientY), 1);
  zoom(span(now) / span(before), onMap(other));
}

/** Zooms around the middle, and keeps the selected node in view. */
function step(factor) {
  zoom(factor);
  reveal($("#map .selected"));
}

function press(key) {
  if (key.target.closest("input, select, aside, #splitter") || key.ctrlKey || key.metaKey || key.altKey) return;
  const pan = (right, down) => move({ x: view.x + (right * KEY_STEP) / view.scale, y: view.y + (down * KEY_STEP) / view.scale });
  const action = {
    ArrowLeft: () => pan(-1, 0), ArrowRight: () => pan(1, 0), ArrowUp: () => pan(0, -1), ArrowDown: () => pan(0, 1),
    "+": () => step(1.5), "=": () => step(1.5), "-": () => step(1 / 1.5), 0: fit,
  }[key.key];
  if (action) key.preventDefault();
  action?.();
}

function wheel(turn) {
  turn.preventDefault();
  const pixels = turn.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? turn.deltaY : 30 * turn.deltaY;
  // A pinch on a touchpad comes as a small turn with the control key.
  zoom(Math.exp(-pixels / (turn.ctrlKey ? 100 : 400)), onMap(turn));
}

export function startCamera(afterZoom) {
  onZoom = afterZoom;
  fit();
  new ResizeObserver(() => {
    isFitted ? fit() : setView(view);
    reveal($("#map .selected"));
  }).observe(svg.parentElement);
  svg.addEventListener("wheel", wheel, { passive: false });
  svg.onpointerdown = (down) => pointers.set(down.pointerId, down);
  svg.onpointermove = drag;
  svg.onpointerup = svg.onpointercancel = ({ pointerId }) => pointers.delete(pointerId);
  document.addEventListener("focusin", ({ target }) => target.matches("#map .node:focus-visible") && reveal(target));
  document.addEventListener("keydown", press);
  $("#zoom-in").onclick = () => step(1.5);
  $("#zoom-out").onclick = () => step(1 / 1.5);
  $("#zoom-fit").onclick = fit;
}
