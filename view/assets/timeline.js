// Shows the lab's events, both as dots on a time axis and as a list with the newest first.

import { $, element, fill, leadTo } from "./dom.js";

const MAX_EVENTS = 500;
const kept = [];

const clock = (time) => new Date(1000 * time).toLocaleTimeString([], { hourCycle: "h23" });

export function showEvents(fresh, now) {
  fresh.slice(-MAX_EVENTS).forEach(add);
  for (const { line, tick } of kept.splice(0, kept.length - MAX_EVENTS)) {
    line.remove();
    tick.remove();
  }
  const start = kept[0]?.time ?? now;
  fill($("#axis span"), clock(start));
  kept.forEach(({ time, tick }) => (tick.style.left = `${((100 * (time - start)) / (now - start)).toFixed(1)}%`));
}

function add({ time, text, tone, node }) {
  const dot = (properties) => element("i", { className: `dot ${tone}`, ...properties });
  const line = element("li", {}, element("time", {}, clock(time)), dot(), text);
  leadTo(line, node);
  const tick = dot({ title: `${clock(time)} ${text}`, onclick: () => line.scrollIntoView({ block: "nearest" }) });
  $("#events").prepend(line);
  $("#ticks").append(tick);
  kept.push({ time, line, tick });
}
