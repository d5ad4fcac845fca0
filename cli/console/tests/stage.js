// The processes and the browser of a test. All listen on free ports, and end with the test.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

const QUARTIC = process.env.QUARTIC_BINARY ?? fileURLToPath(new URL("../../../target/debug/quartic", import.meta.url));

/** @import { Browser, Page } from "playwright-core" */

export const ANY = "127.0.0.1:0";
export const SERVE = ["serve", "--listen", ANY, "--console", ANY, "--idle-timeout", "off"];

/** The path of a file beside the tests. @param {string} name */
export function fixture(name) {
  return fileURLToPath(new URL(name, import.meta.url));
}

/** What a user does on a page. @param {Page} page */
export function user(page) {
  return {
    visit: (/** @type {string} */ name) => page.getByRole("link", { name, exact: true }).click(),
    press: (/** @type {string} */ name) => page.getByRole("button", { name, exact: true }).click(),
    region: (/** @type {string} */ name) => page.getByRole("region", { name, exact: true }),
    see: (/** @type {string | RegExp} */ text) => page.getByText(text).first().waitFor(),
  };
}

export class Stage {
  #home = mkdtempSync(join(tmpdir(), "quartic-console-"));
  /** @type {(() => unknown)[]} */
  #endings = [];
  /** @type {Browser | undefined} */
  #browser;

  /** Starts `quartic` or an example. @param {string[]} command @param {string} [example] */
  #spawn(command, example, variables = {}) {
    const program = example ? join(dirname(QUARTIC), "examples", example) : QUARTIC;
    if (!existsSync(program)) throw new Error(`${program} is missing: run cargo build --workspace --bins --examples`);
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("QUARTIC_"));
    const env = { ...Object.fromEntries(inherited), QUARTIC_HOME: this.#home, QUARTIC_LOG: "error", ...variables };
    const child = spawn(program, command, { env, stdio: ["pipe", "pipe", "inherit"] });
    this.#endings.push(() => child.kill("SIGKILL"));
    return child;
  }

  /**
   * Starts `quartic` or an example, and reads its lines of `key: value` until it has these keys.
   * @param {string[]} command @param {string[]} keys @param {string} [example]
   */
  async start(command, keys, example, variables = {}) {
    const child = this.#spawn(command, example, variables);
    /** @type {Record<string, string>} */
    const said = {};
    if (keys.length === 0) return { child, said };
    for await (const line of createInterface({ input: child.stdout })) {
      const [key, value] = line.split(": ");
      said[key] = value;
      if (keys.every((wanted) => wanted in said)) return { child, said };
    }
    throw new Error(`${child.spawnargs.join(" ")} ended before it had said ${keys.join(" and ")}`);
  }

  /**
   * Federates that do as they are told: see integration/examples/scripted.rs.
   * @param {string} rti @param {string} federation
   */
  scripted(rti, federation, fom = fixture("entities.xml")) {
    const child = this.#spawn([rti, federation, fom], "scripted");
    const answers = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
    return async (/** @type {string} */ federate, /** @type {string} */ action, /** @type {object} */ details = {}) => {
      child.stdin.write(`${JSON.stringify({ federate, action, ...details })}\n`);
      const { done, value } = await answers.next();
      assert.ok(!done, `${federate} has failed to ${action}`);
      return value;
    };
  }

  async #launch() {
    const candidates = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
    const executablePath = process.env.CHROMIUM ?? candidates.find((path) => existsSync(path));
    if (!executablePath) throw new Error("put chromium on the PATH, or name it in CHROMIUM");
    const browser = await chromium.launch({ executablePath, args: ["--disable-gpu"] });
    this.#endings.push(() => browser.close());
    return browser;
  }

  /** A page, and all that goes wrong in it: errors, and requests to any other server. @param {string} url */
  async open(url) {
    this.#browser ??= await this.#launch();
    const page = await this.#browser.newPage({ viewport: { width: 1360, height: 860 } });
    /** @type {string[]} */
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => ["error", "warning"].includes(message.type()) && faults.push(message.text()));
    page.on("request", (request) => new URL(request.url()).origin !== new URL(url).origin && faults.push(request.url()));
    await page.goto(url);
    return { page, faults };
  }

  async end() {
    for (const ending of this.#endings.reverse()) await ending();
    rmSync(this.#home, { recursive: true, force: true });
  }
}
