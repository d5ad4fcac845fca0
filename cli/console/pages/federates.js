// The page of federates: the steering, who holds whom, the timeline, and a row for each.

import { settings } from "./address.js";
import { html, show, svg } from "./dom.js";
import { awaited, count, difference, duration, isFinal, size, time } from "./format.js";
import { attempt, badge, card, confirmed, empty, heading, names, searchBox, table } from "./parts.js";
import { send } from "./server.js";
import { shares } from "./shares.js";
import { steering } from "./steering.js";
import { timeline } from "./timeline.js";

/** @import { Federate, Page, Status, Time } from "./server.js" */

const ROWS = 100;
/** In a healthy federation everybody waits all the time, but not for this long. */
const LONG_SECONDS = 1;
const LANE = 150;
/** A federate reports what it has read only in steps of up to this, so less is no sign of anything. */
const UNREPORTED_BYTES = 1 << 20;
/** An engine cannot go on without its federates of these types. */
const ENGINE_TYPES = ["quartic-engine", "quartic-generator"];
const HEADINGS = ["Federate", "Time policy", "#Time", "Lookahead and request", "State", "#Queued", "#Unread", ""];

/** @param {Federate} federate */
const keepsTime = ({ constrained, lookahead }) => constrained || lookahead !== null;

/** @param {string} federation @returns {Page} */
export function federatesPage(federation) {
  const body = html("div", { class: "stack" });
  const search = searchBox("Find a federate");

  /** @param {Status} status */
  function update(status) {
    const { federates, found } = status;
    const causes = new Set(status.holders.map(({ name }) => name));
    const timed = federates.filter(keepsTime);
    const lane = lanes(timed);
    const rows = federates.map((federate) => [
      identity(federate),
      policy(federate),
      keepsTime(federate) ? time(federate.time) : "–",
      keepsTime(federate) && lane(federate),
      state(federate, causes),
      federate.queued_messages.toLocaleString("en"),
      federate.unread_bytes > UNREPORTED_BYTES ? size(federate.unread_bytes) : html("span", { class: "faint" }, "< 1 MiB"),
      resignButton(federation, federate, "quiet"),
    ]);
    const chart = status.times
      ? timeline(timed.map(({ name }) => name), Math.max(280, body.clientWidth - 42))
      : empty("Nobody keeps logical time", "Federates that regulate or are constrained appear here.");
    show(
      body,
      figures(status),
      card("Steering", steering(status)),
      card("Who holds whom", whoHoldsWhom(status)),
      card("Where the wall time goes", shares()),
      card("Timeline", chart),
      card(
        "Federates",
        rows.length
          ? table(HEADINGS, rows, federates.map(({ name }) => name))
          : empty("No federates", search.value ? "None has such a name." : "None has joined."),
        found > rows.length && html("p", { class: "note" }, `The first ${rows.length} of ${time(found)}. Search for others.`),
      ),
    );
  }

  return { nodes: [heading(federation, search), body], federates: () => ({ rows: String(ROWS), name: settings().search ?? "" }), update };
}

/** @param {Status} status */
function figures({ joined, times, objects, clock }) {
  const all = [
    ["Federates", time(joined)],
    ["Objects", time(objects.reduce((sum, [, number]) => sum + number, 0))],
    ["Least logical time", times ? time(times[0]) : "–"],
    clock === null ? ["Greatest logical time", times ? time(times[1]) : "–"] : ["Scaled clock", time(clock)],
  ];
  const items = all.map(([label, value]) => html("div", {}, html("dt", {}, label), html("dd", {}, value)));
  return html("dl", { class: "figures" }, items);
}

/** @param {Status} status */
function whoHoldsWhom({ federation, holders, other_holders: others, deadlock }) {
  const cycle = [...deadlock, deadlock[0]].join(" waits for ");
  const rows = holders.map(({ name, federate: joined, holds }) => {
    const verdict = joined || name === null ? "holds the others" : "has not joined";
    const own = joined?.waits.filter(({ seconds }) => seconds >= LONG_SECONDS).map(awaited) ?? [];
    const lines = holds.map((hold) => {
      const what = html("small", {}, `Waiting for ${awaited(hold)}, for ${duration(hold.seconds)}`);
      return html("div", { class: "hold" }, names(hold.held.first, undefined, hold.held.others), what);
    });
    return html(
      "li",
      { "data-key": JSON.stringify(name) },
      html(
        "div",
        { class: "chips" },
        html("strong", {}, name === null ? "The operator" : html("bdi", {}, name)),
        badge(verdict, "bad"),
        own.length > 0 && html("small", {}, `It waits for ${own.join(" and ")}`),
      ),
      html("div", {}, lines),
      joined && resignButton(federation, joined, "danger"),
    );
  });
  return [
    deadlock.length > 0 && html("p", { class: "banner bad" }, html("strong", {}, "Deadlock: "), cycle),
    rows.length
      ? html("ul", { class: "holders" }, rows)
      : html("p", { class: "calm" }, `Nobody has held another for ${LONG_SECONDS} s or more.`),
    others > 0 && html("p", { class: "note" }, `And ${others} more.`),
  ];
}

/** @param {Federate} federate */
function identity({ name, federate_type: type }) {
  return [html("strong", {}, html("bdi", {}, name)), type !== name && html("small", {}, type)];
}

/** @param {Federate} federate */
function policy({ lookahead, constrained, paced }) {
  const all = [lookahead !== null && "regulating", constrained && "constrained", paced && "paced"];
  return all.some(Boolean) && html("span", { class: "chips" }, all.map((word) => word && badge(word)));
}

/** @param {Federate} federate @param {Set<string | null>} causes */
function state({ is_holder: isHolder, waits, dropped_messages: dropped, late_messages, late_requests }, causes) {
  const late = late_messages + late_requests;
  const long = waits.filter(({ seconds }) => seconds >= LONG_SECONDS);
  const waiting = long.map((wait) => {
    const all = [...wait.held_by, ...(wait.held_by_others ? [`${wait.held_by_others} more`] : [])];
    const title = `For ${duration(wait.seconds)}${all.length ? `, held by ${all.join(", ")}` : ""}`;
    const tone = wait.held_by.some((holder) => causes.has(holder)) ? "warning" : "plain";
    return html("span", { title }, badge(`waits for ${awaited(wait)}`, tone));
  });
  return html(
    "span",
    { class: "chips" },
    isHolder ? badge("holds the others", "bad") : long.length === 0 && html("span", { class: "faint" }, "not held"),
    waiting,
    dropped > 0 && badge(`${time(dropped)} dropped`, "warning"),
    late > 0 && badge(count(late, "missed deadline"), "warning"),
  );
}

/**
 * Draws federates on one axis: a dot at the time, a bar for the lookahead, a ring at the request.
 * @param {Federate[]} all
 */
function lanes(all) {
  const finite = all.flatMap((one) => [one.time, one.request?.time ?? one.time]).filter((value) => !isFinal(value));
  const least = finite.toSorted(difference).at(0) ?? 0;
  const bounds = all.filter((one) => !isFinal(one.time)).map((one) => difference(one.time, least) + Number(one.lookahead));
  const width = Math.max(...bounds, ...finite.map((value) => difference(value, least)));
  const x = (/** @type {Time} */ value, further = 0) => 6 + (LANE - 12) * Math.min(1, (difference(value, least) + further) / width || 0);
  return (/** @type {Federate} */ { time: now, lookahead, request }) => {
    const words = [lookahead !== null && `lookahead ${time(lookahead)}`, request && `asks ${time(request.time)}`];
    const picture = svg(
      "svg",
      { width: LANE, height: 14 },
      svg("line", { x1: 0, x2: LANE, y1: 7, y2: 7 }),
      svg("rect", { x: x(now), y: 3, rx: 2, height: 8, width: x(now, Number(lookahead)) - x(now) }),
      svg("circle", { cx: x(now), cy: 7, r: 4 }),
      request && svg("circle", { class: "request", cx: x(request.time), cy: 7, r: 4 }),
    );
    const lane = { class: "lane", title: request?.service };
    return html("span", lane, picture, html("small", {}, words.filter(Boolean).join(", ")));
  };
}

/** @param {string} federation @param {Federate} federate @param {string} look */
function resignButton(federation, { name: federate, federate_type: type }, look) {
  const warning = ENGINE_TYPES.includes(type)
    ? "This stops its whole engine, with the federates that it has generated, and any RTI or console in that process. "
    : "";
  const consequence = `${warning}It is removed as if it were lost: its automatic resign action is applied, the others are told, and its own calls fail.`;
  const onclick = async () => {
    if (!(await confirmed(`Resign “${federate}”?`, consequence, "Resign"))) return;
    await attempt(() => send("resign", { federation, federate }).then(() => `“${federate}” has been resigned.`));
  };
  return html("button", { class: look, "aria-label": `Resign ${federate}`, onclick }, "Resign");
}
