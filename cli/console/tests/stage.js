// The processes and the browser of a test. All listen on free ports, and end with the test.

import { spawn } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

const QUARTIC = process.env.QUARTIC_BINARY ?? fileURLToPath(new URL("../../../target/debug/quartic", import.meta.url));

export class Stage {
  #home = mkdtempSync(join(tmpdir(), "quartic-console-"));
  /** @type {(() => unknown)[]} */
  #endings = [];

  /**
   * Starts `quartic` or an example, and reads its lines of `key: value` until it has these keys.
   * @param {string[]} command @param {string[]} keys @param {string} [example]
   */
  async start(command, keys, example, variables = {}) {
    const program = example ? join(dirname(QUARTIC), "examples", example) : QUARTIC;
    if (!existsSync(program)) throw new Error(`${program} is missing: run cargo build --workspace --bins --examples`);
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("QUARTIC_"));
    const env = { ...Object.fromEntries(inherited), QUARTIC_HOME: this.#home, QUARTIC_LOG: "error", ...variables };
    const child = spawn(program, command, { env, stdio: ["ignore", "pipe", "inherit"] });
    this.#endings.push(() => child.kill("SIGKILL"));
    /** @type {Record<string, string>} */
    const said = {};
    if (keys.length === 0) return { child, said };
    for await (const line of createInterface({ input: child.stdout })) {
      const [key, value] = line.split(": ");
      said[key] = value;
      if (keys.every((wanted) => wanted in said)) return { child, said };
    }
    throw new Error(`${program} ${command.join(" ")} ended before it had said ${keys.join(" and ")}`);
  }

  /** A page, and all that goes wrong in it: errors, and requests to any other server. @param {string} url */
  async open(url) {
    const candidates = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
    const executablePath = process.env.CHROMIUM ?? candidates.find((path) => existsSync(path));
    if (!executablePath) throw new Error("put chromium on the PATH, or name it in CHROMIUM");
    const browser = await chromium.launch({ executablePath, args: ["--disable-gpu"] });
    this.#endings.push(() => browser.close());
    const page = await browser.newPage({ viewport: { width: 1360, height: 860 } });
    /** @type {string[]} */
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => ["error", "warning"].includes(message.type()) && faults.push(message.text()));
    page.on("request", (request) => new URL(request.url()).origin !== url && faults.push(request.url()));
    await page.goto(url);
    return { page, faults };
  }

  async end() {
    for (const ending of this.#endings.reverse()) await ending();
    rmSync(this.#home, { recursive: true, force: true });
  }
}
