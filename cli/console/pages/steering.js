// The controls that pause a federation, step it and let it go on.

import { html } from "./dom.js";
import { time } from "./format.js";
import { attempt, badge } from "./parts.js";
import { send } from "./server.js";

/** @import { Status } from "./server.js" */

/** @param {string} federation @param {"pause" | "step" | "resume"} action @param {string} [typed] */
function steer(federation, action, typed) {
  const done = { pause: "The pause is set.", step: "The pause has moved on.", resume: "The federation runs freely." };
  return attempt(() => send("steer", { federation, action, time: typed }).then(() => done[action]));
}

/** @param {Status} status */
export function steering({ federation, paused_at: pause, is_paused: isPaused, times }) {
  const disabled = pause === null;
  /** @param {"pause" | "step"} action @param {string} label @param {string} placeholder @param {HTMLElement} button */
  const form = (action, label, placeholder, button) => {
    const onsubmit = (/** @type {SubmitEvent & {target: HTMLFormElement}} */ event) => {
      event.preventDefault();
      const typed = String(new FormData(event.target).get("time")).trim();
      return steer(federation, action, typed || undefined);
    };
    const input = html("input", { name: "time", "aria-label": label, placeholder, inputmode: "decimal", autocomplete: "off" });
    return html("form", { class: "tools", "data-key": action, onsubmit }, button, input);
  };
  return html(
    "div",
    { class: "steering" },
    form("pause", "Time of the pause", "now, or at a time", html("button", {}, "Pause")),
    form("step", "Length of the step", "to the next, or by", html("button", { disabled }, "Step")),
    html("button", { class: "primary", disabled, onclick: () => steer(federation, "resume") }, "Resume"),
    pause === null ? badge("runs freely") : badge(`${isPaused ? "paused" : "pausing"} at ${time(pause)}`, "warning"),
    !times && html("small", {}, "No federate regulates or is constrained. A pause holds only requests to advance."),
  );
}
