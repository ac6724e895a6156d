// Helpers that build elements. Strings only ever become text, never markup.

export const $ = (selector) => document.querySelector(selector);
export const all = (selector) => [...document.querySelectorAll(selector)];

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(([name, value]) => made.setAttribute(name, value));
  made.append(...children);
  return made;
}

export const remark = (text) => element("p", { className: "quiet" }, text);
export const problem = (error) => element("p", { className: "problem" }, error.message);

export function setBadge(badge, text, isGood) {
  badge.textContent = text;
  badge.className = `badge ${isGood ? "good" : "bad"}`;
}

/** Builds a table from objects that all have the same fields. */
export function table(rows) {
  const fields = Object.keys(rows[0]);
  const line = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const headings = line("th", fields.map((field) => field.replaceAll("_", " ")));
  const lines = rows.map((row) => line("td", fields.map((field) => words(row[field]))));
  return element("table", {}, headings, ...lines);
}

function words(value) {
  if (value === null || value === undefined) return "–";
  if (Array.isArray(value)) return value.map(words).join(", ");
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}

/** Replaces an element's children only if they differ, so that selected text survives a refresh. */
export function fill(parent, ...children) {
  const old = parent.childNodes;
  const isSame = old.length === children.length && children.every((child, at) => child.isEqualNode(old[at]));
  if (!isSame) parent.replaceChildren(...children);
}
