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

export const badge = (text, tone = "") => element("span", { className: `badge ${tone}` }, text);

/** Gives an element the look and the text of a badge. */
export function setBadge(target, text, tone = "") {
  fill(target, text);
  if (target.className !== `badge ${tone}`) target.className = `badge ${tone}`;
}

/** Has a click on an element select a node, and one of its tables if `topic` names one. */
export function leadTo(target, node, topic) {
  if (node) Object.assign(target.dataset, { node }, topic && { topic });
  return target;
}

/** Builds a table. Each heading has a `text`, and may have a `meaning`. */
export function table(headings, rows) {
  const heading = ({ text, meaning }) => element("th", meaning ? { title: meaning } : {}, text);
  const line = (row) => element("tr", {}, ...row.map((cell) => element("td", {}, cell)));
  return element("table", {}, element("tr", {}, ...headings.map(heading)), ...rows.map(line));
}

/** Gives an element these children by changing only what differs, so that a refresh keeps the selection and the focus. */
export function fill(parent, ...children) {
  const selection = getSelection();
  const ends = [selection.anchorNode, selection.anchorOffset, selection.focusNode, selection.focusOffset];
  const isSelected = parent.contains(ends[0]) && parent.contains(ends[2]) && !selection.isCollapsed;
  update(parent, children.map((child) => (typeof child === "string" ? new Text(child) : child)));
  if (!isSelected || !ends[0].isConnected || !ends[2].isConnected) return;
  // Changing a text moves a selection that ends in it.
  const within = (node, offset) => [node, Math.min(offset, node.length ?? node.childNodes.length)];
  selection.setBaseAndExtent(...within(ends[0], ends[1]), ...within(ends[2], ends[3]));
}

function update(parent, children) {
  const old = [...parent.childNodes];
  old.slice(children.length).forEach((child) => child.remove());
  children.forEach((child, at) => {
    const former = old[at];
    if (!former) return parent.append(child);
    if (former.isEqualNode(child)) return;
    if (former.nodeName !== child.nodeName) return former.replaceWith(child);
    if (child instanceof Text) return (former.data = child.data);
    for (const { name } of [...former.attributes]) child.hasAttribute(name) || former.removeAttribute(name);
    for (const { name, value } of child.attributes) former.setAttribute(name, value);
    update(former, [...child.childNodes]);
  });
}
