// The width of the side panel. It grows to fit a table, until the user sets it.

import { $ } from "./dom.js";

const STEP = 40;
const MOST_BY_ITSELF = 0.7;

let isSetByUser = false;

const setWidth = (pixels) => document.body.style.setProperty("--panel", `${pixels}px`);

/** Widens the panel by as much as this element's contents stick out. */
export function fitPanel({ scrollWidth, clientWidth }) {
  const wanted = Math.min($("aside").offsetWidth + scrollWidth - clientWidth + 2, MOST_BY_ITSELF * innerWidth);
  if (!isSetByUser && scrollWidth > clientWidth && wanted > $("aside").offsetWidth) setWidth(wanted);
}

export function resetPanel() {
  if (!isSetByUser) document.body.style.removeProperty("--panel");
}

export function startSplitter() {
  const splitter = $("#splitter");
  const set = (pixels) => {
    isSetByUser = true;
    setWidth(pixels);
  };
  splitter.onpointerdown = (press) => {
    press.preventDefault();
    splitter.setPointerCapture(press.pointerId);
  };
  splitter.onpointermove = (now) => splitter.hasPointerCapture(now.pointerId) && set(innerWidth - now.clientX);
  splitter.onkeydown = ({ key }) => {
    const step = { ArrowLeft: STEP, ArrowRight: -STEP }[key];
    if (step) set($("aside").offsetWidth + step);
  };
  splitter.ondblclick = () => {
    isSetByUser = false;
    resetPanel();
  };
}
