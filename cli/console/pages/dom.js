// Building and updating the page. Text only ever becomes a text node, never markup.

/** @typedef {Node | string | number | false | null | undefined} Leaf */
/** @typedef {Leaf | Leaf[] | Leaf[][]} Child */
/** @typedef {Record<string, string | number | boolean | undefined | ((event: any) => unknown)>} Attributes */

const HANDLERS = /** @type {const} */ (["onclick", "onchange", "oninput", "onsubmit"]);

/** @param {Child[]} children */
function nodes(children) {
  const shown = children.flat(2).filter((child) => child !== false && child != null);
  return shown.map((child) => (child instanceof Node ? child : new Text(String(child))));
}

/**
 * @template {HTMLElement | SVGElement} Made
 * @param {Made} made @param {Attributes} attributes @param {Child[]} children
 */
function fill(made, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") Object.assign(made, { [name]: value });
    else if (value === true) made.setAttribute(name, "");
    else if (value !== false && value !== undefined) made.setAttribute(name, String(value));
  }
  for (const node of nodes(children)) made.append(node);
  return made;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Attributes} attributes @param {Child[]} children
 */
export function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/** @param {keyof SVGElementTagNameMap} tag @param {Attributes} attributes @param {Child[]} children */
export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * Only a node of the same identity is updated in another's place. So a button or a link never
 * becomes another, and nothing passes from one `data-key` to another.
 * @param {Node} node
 */
function identity(node) {
  if (!(node instanceof Element)) return node.nodeName;
  const action = node.matches("button, a") ? (node.getAttribute("aria-label") ?? node.textContent) : "";
  return `${node.nodeName} ${node.getAttribute("data-key") ?? action}`;
}

/**
 * Makes `parent` show these children. It keeps the nodes that it can, so that a click, the focus
 * and a selection outlast an update.
 * @param {Element} parent @param {Child[]} children
 */
export function show(parent, ...children) {
  /** @type {Map<string, ChildNode[]>} */
  const present = new Map();
  for (const node of parent.childNodes) {
    const alike = present.get(identity(node));
    if (alike) alike.push(node);
    else present.set(identity(node), [node]);
  }
  const shown = nodes(children).map((node) => {
    const old = present.get(identity(node))?.shift();
    if (old instanceof Element && node instanceof Element) update(old, node);
    else if (old && old.nodeValue !== node.nodeValue) old.nodeValue = node.nodeValue;
    return old ?? node;
  });
  for (const unwanted of [...present.values()].flat()) unwanted.remove();
  arrange(parent, shown);
}

/** The node with the focus would lose that if it were moved, so the others move. @param {Element} parent @param {Node[]} wanted */
function arrange(parent, wanted) {
  let next = parent.firstChild;
  for (const node of wanted) {
    if (node === next || node.contains(document.activeElement)) next = node.nextSibling;
    else parent.insertBefore(node, next);
  }
}

/** The first click of a double click can bring another button under the pointer, which the second must not press. */
export function ignoreStrayClicks() {
  /** @type {Element | null} */
  let pressed = null;
  const check = (/** @type {MouseEvent} */ event) => {
    const button = event.target instanceof Element ? event.target.closest("button") : null;
    if (event.detail <= 1) {
      pressed = button;
    } else if (button && button !== pressed) {
      event.preventDefault();
      event.stopPropagation();
    }
  };
  addEventListener("click", check, { capture: true });
}

/** @param {Element} old @param {Element} wanted */
function update(old, wanted) {
  for (const { name } of [...old.attributes]) {
    if (!wanted.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  for (const name of HANDLERS) Reflect.set(old, name, Reflect.get(wanted, name));
  show(old, [...wanted.childNodes]);
}
