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
  svg.style.setProperty("--glyph", clamp(view.scale, ...GLYPH_SIZES) / view.scale);
  onZoom();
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

function drag(press) {
  const start = view;
  svg.onpointermove = (now) => {
    if (!now.buttons) return (svg.onpointermove = null);
    const [right, down] = [now.clientX - press.clientX, now.clientY - press.clientY];
    if (view === start && Math.hypot(right, down) < MIN_DRAG) return;
    // This also keeps the end of a drag from being a click on a node.
    svg.setPointerCapture(now.pointerId);
    move({ x: start.x - right / view.scale, y: start.y - down / view.scale });
  };
}

function wheel(turn) {
  turn.preventDefault();
  const pixels = turn.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? turn.deltaY : 30 * turn.deltaY;
  const pointer = new DOMPoint(turn.clientX, turn.clientY);
  zoom(Math.exp(-pixels / 400), pointer.matrixTransform(svg.getScreenCTM().inverse()));
}

export function startCamera(afterZoom) {
  onZoom = afterZoom;
  fit();
  new ResizeObserver(() => (isFitted ? fit() : setView(view))).observe(svg.parentElement);
  svg.addEventListener("wheel", wheel, { passive: false });
  svg.onpointerdown = drag;
  $("#zoom-in").onclick = () => zoom(1.5);
  $("#zoom-out").onclick = () => zoom(1 / 1.5);
  $("#zoom-fit").onclick = fit;
}
