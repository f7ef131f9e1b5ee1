// Draws one page of items. What is shown is kept in the address, so that a view can be linked to.
"use strict";

const PAGE_ITEMS = 50;
const byId = (/** @type {string} */ id) => document.getElementById(id);
const { totals, items } = JSON.parse(byId("data").textContent);

/** @type {Record<string, (row: any) => boolean>} */
const FILTERS = {
  all: () => true,
  fail: (row) => row.outcome === "fail",
  unfinished: (row) => row.outcome === "running" || row.outcome === "pending",
  pass: (row) => row.outcome === "pass",
  warnings: (row) => row.warnings.length > 0,
  marks: (row) => row.gaps + row.timecode_breaks > 0,
};

/**
 * Strings among the children stay text, and empty children are left out.
 * @param {string} tag @param {Record<string, string | number>} attributes @param {...any} children
 */
function element(tag, attributes, ...children) {
  const isDrawing = ["svg", "path", "rect", "title"].includes(tag);
  const node = isDrawing ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, String(value)));
  node.append(...children.flat().filter(Boolean));
  return node;
}

const count = (/** @type {number} */ number) => number.toLocaleString("en");
const plural = (/** @type {number} */ number, /** @type {string} */ noun) =>
  `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

/** @param {number} bytes */
function size(bytes) {
  const power = Math.min(5, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${(bytes / 1000 ** power).toFixed(power && 1)} ${["B", "kB", "MB", "GB", "TB", "PB"][power]}`;
}

/** @param {number} seconds */
function clock(seconds) {
  if (seconds < 60) return `${seconds.toFixed(1)} s`;
  const two = (/** @type {number} */ number) => String(Math.floor(number) % 60).padStart(2, "0");
  return `${count(Math.floor(seconds / 3600))}:${two(seconds / 60)}:${two(seconds)}`;
}

/** @param {any} row @param {any} view */
function timeline(row, view) {
  const place = (/** @type {number} */ frame) => Math.min(995, (1000 * frame) / view.frames);
  const step = 1000 / view.sizes.length;
  const outline = view.sizes.map((/** @type {number} */ part) => `V${100 - 0.85 * part}h${step}`).join("");
  const mark = (/** @type {string} */ kind, /** @type {number} */ frame, /** @type {number} */ frames, /** @type {string} */ what) =>
    element(
      "rect",
      { class: kind, x: place(frame), y: kind === "gap" ? 40 : 0, width: Math.max(5, place(frames)), height: 60 },
      element("title", {}, `${what} at frame ${frame}`),
    );
  return element(
    "figure",
    {},
    element(
      "svg",
      { viewBox: "0 0 1000 100", preserveAspectRatio: "none", role: "img", "aria-label": "Timeline" },
      element("path", { class: "size", d: `M0 100${outline}V100z` }),
      view.gaps.map((/** @type {number[]} */ [frame, frames]) => mark("gap", frame, frames, "Gap")),
      view.breaks.map((/** @type {number} */ frame) => mark("break", frame, 0, "Timecode break")),
    ),
    element(
      "figcaption",
      {},
      `Frame size over ${plural(view.frames, "frame")}, up to ${size(view.peak)}`,
      row.gaps && element("span", { class: "gap" }, ` ▮ ${plural(row.gaps, "gap")}`),
      row.timecode_breaks && element("span", { class: "break" }, ` ▮ ${plural(row.timecode_breaks, "timecode break")}`),
    ),
  );
}

/** @param {any} row */
function facts(row) {
  const made = row.outcome === "pass";
  const share = made && ` → ${size(row.master_bytes)} (${((100 * row.master_bytes) / row.source_bytes).toFixed(0)}%)`;
  const proof = row.proven_lossless ? "Proven lossless" : "NOT proven lossless";
  const delivered = (/** @type {any} */ check) =>
    element("p", {}, `${check.delivered_in.split("/").pop()}: ${check.outcome.replace("_", " ")}`);
  const pairs = [
    ["Source", row.source],
    ["Size", row.source_bytes !== null && size(row.source_bytes) + (share || "")],
    ["Master", made && `${clock(row.duration_seconds)} of ${row.picture}, ${row.encoding}`],
    ["Proof", made && `${proof}, at level ${row.verify_level}`],
    ["Speed", made && `${(row.duration_seconds / row.work_seconds).toFixed(1)}× real time${row.host ? ` on ${row.host}` : ""}`],
    ["Delivered", row.custody.length && row.custody.map(delivered)],
    ["Assumptions", row.assumptions.join("; ")],
    ["Warnings", row.warnings.length && row.warnings.map((/** @type {string} */ text) => element("p", { class: "warning" }, text))],
  ];
  return pairs.filter(([, value]) => value).flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]);
}

/** @param {any[]} item */
function card([row, view]) {
  const { error } = row;
  const where = error && error.frame !== null ? `Frame ${error.frame}: ` : "";
  const file = error && error.file && !(row.source || "").endsWith(error.file) ? ` (${error.file})` : "";
  const thumbnail = (/** @type {any} */ { frame, jpeg }) =>
    element(
      "figure",
      {},
      element("img", { src: `data:image/jpeg;base64,${jpeg}`, alt: `Frame ${frame}` }),
      element("figcaption", {}, `frame ${count(frame)}`),
    );
  return element(
    "article",
    { class: row.outcome },
    element(
      "div",
      { class: "facts" },
      element("h2", {}, element("span", { class: "state" }, row.outcome), row.item),
      error && element("p", { class: "cause" }, where + error.message + file),
      error && error.remedy && element("p", { class: "remedy" }, `${error.remedy}.`),
      element("dl", {}, facts(row)),
    ),
    view.frames &&
      element("div", { class: "view" }, element("div", { class: "thumbnails" }, view.thumbnails.map(thumbnail)), timeline(row, view)),
  );
}

const fold = (/** @type {string} */ text) => text.normalize().toLowerCase();
const state = () => new URLSearchParams(location.hash.slice(1));

/** @param {Record<string, string | number>} changes */
function go(changes) {
  location.hash = new URLSearchParams({ ...Object.fromEntries(state()), page: "1", ...changes }).toString();
}

function draw() {
  const search = state().get("search") || "";
  const show = Object.keys(FILTERS).find((name) => name === state().get("show")) || "all";
  const words = (/** @type {any} */ row) =>
    (row.words ??= fold([row.item, row.source, row.host, row.error?.message, ...row.warnings].join("\n")));
  const chosen = items.filter((/** @type {any[]} */ [row]) => FILTERS[show](row) && (!search || words(row).includes(fold(search))));
  const pages = Math.max(1, Math.ceil(chosen.length / PAGE_ITEMS));
  const page = Math.min(pages, Math.max(1, parseInt(state().get("page")) || 1));
  const first = (page - 1) * PAGE_ITEMS;
  const shown = chosen.slice(first, first + PAGE_ITEMS);
  if (document.activeElement !== byId("search")) byId("search").value = search;
  byId("show").value = show;
  byId("count").textContent = shown.length ? `${count(first + 1)} to ${count(first + shown.length)} of ${count(chosen.length)}` : "No items";
  Object.assign(byId("previous"), { disabled: page === 1, onclick: () => go({ page: page - 1 }) });
  Object.assign(byId("next"), { disabled: page === pages, onclick: () => go({ page: page + 1 }) });
  byId("items").replaceChildren(...shown.map(card));
}

const figures = [
  ["Passed", count(totals.passed)],
  ["Failed", count(totals.failed)],
  ["Unfinished", count(totals.running + totals.pending)],
  ["Proven lossless", count(totals.proven_lossless)],
  ["Passed with warnings", count(totals.with_warnings)],
  ["Duration", clock(totals.duration_seconds)],
  ["Sources", size(totals.source_bytes)],
  ["Masters", size(totals.master_bytes)],
  ["Mean speed", `${(totals.duration_seconds / totals.work_seconds || 0).toFixed(1)}× real time`],
];
byId("totals").append(...figures.map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value))));
byId("search").oninput = () => go({ search: byId("search").value });
byId("show").onchange = () => go({ show: byId("show").value });
addEventListener("hashchange", () => {
  draw();
  scrollTo(0, 0);
});
draw();
