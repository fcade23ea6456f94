// What all the scripts share. They run as one module, in the order of SCRIPTS in tasks/report/explorer/page.py.

const review = JSON.parse(document.getElementById("review").textContent);
const words = review.words;
const MISSING = "–";

// Strings become text nodes, so nothing that a user wrote is ever parsed as HTML.
function element(tag, attributes, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value != null && value !== false) node.setAttribute(name, value);
  }
  node.append(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return node;
}

function address(view, parameters = {}) {
  const query = new URLSearchParams(Object.entries(parameters).filter(([, value]) => value != null && value !== ""));
  return `#/${view}${query.size === 0 ? "" : `?${query}`}`;
}

function filled(template, ...values) {
  return template.replace(/\{(\d)\}/g, (_, place) => values[place]);
}

const numberFormats = new Map();

// As the report's filter `amount`: three digits, but a whole part in full.
function formatNumber(value, digits = 3) {
  if (value == null || !Number.isFinite(value)) return MISSING;
  const shownDigits = Math.abs(value) >= 10 ** (digits - 1) ? 0 : digits;
  if (!numberFormats.has(shownDigits)) {
    const options = shownDigits ? { maximumSignificantDigits: shownDigits } : { maximumFractionDigits: 0 };
    numberFormats.set(shownDigits, new Intl.NumberFormat("en-GB", options));
  }
  const marks = { ",": review.numbers.thousands, ".": review.numbers.decimal };
  return numberFormats.get(shownDigits).format(value).replace(/[,.]/g, (mark) => marks[mark]);
}

function figure(value, rows, digits) {
  return { text: formatNumber(value, digits), value, rows: value == null ? null : rows };
}

function named(kind, key, name) {
  return key == null ? "" : { kind, key, name };
}

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

function once(make) {
  let made;
  return () => (made ??= make());
}
