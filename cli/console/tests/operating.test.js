// What an operator must be able to trust: holders, steering, times, saves, the focus and staleness.

import assert from "node:assert/strict";
import { once } from "node:events";
import { after, test } from "node:test";
import { ANY, SERVE, Stage, fixture, user } from "./stage.js";

const stage = new Stage();
after(() => stage.end());
const server = await stage.start(SERVE, ["listening", "console"]);
const { listening, console: url } = server.said;
const { page } = await stage.open(url);
const { visit, press, region, see } = user(page);
const holders = region("Who holds whom").getByRole("listitem");

/** @param {string} federation @param {Record<string, string[]>} roles What each federate does after it has joined. */
async function assemble(federation, roles, fom = fixture("entities.xml")) {
  const tell = stage.scripted(listening, federation, fom);
  for (const [federate, actions] of Object.entries(roles)) {
    for (const action of ["join", ...actions]) await tell(federate, action);
  }
  await page.goto(`${url}/#federates?federation=${federation}`);
  return tell;
}

test("an empty console says what to do next", async () => {
  await see("Start a federate that connects to this RTI");
});

test("with a point open, each holder is named with what it holds the others by", async () => {
  const both = ["regulate", "constrain"];
  const tell = await assemble("stuck", { stopped: both, waiting: both, idle: [] });
  await tell("waiting", "advance", { time: "5" });
  await tell("stopped", "advance", { time: "1" });
  await tell("stopped", "synchronize", { label: "ready" });
  await holders.filter({ hasText: "Waiting for a grant" }).waitFor();
  await holders.filter({ hasText: /^idle.*stoppedWaiting for the point “ready”/ }).waitFor();
  assert.match(await holders.first().textContent() ?? "", /^stopped.*waitingWaiting for a grant/);

  // The deadlock is over, and the point's other federate is held itself.
  await tell("stopped", "resign");
  await tell("stopped", "join");
  await tell("stopped", "regulate");
  await tell("waiting", "advance", { time: "50" });
  await tell("idle", "synchronize", { label: "later" });
  await holders.filter({ hasText: /^stopped.*waitingWaiting for a grant.*idleWaiting for the point “later”/ }).waitFor();
  assert.deepEqual(await holders.locator("strong").allTextContents(), ["stopped"]);
});

test("a healthy engine is no holder, however long another waits for a far time", async () => {
  const tell = await assemble("healthy", { logger: [] });
  const engine = ["engine", "--fom", fixture("entities.xml"), "--federation", "healthy", "--rti", listening];
  const { child } = await stage.start([...engine, "--proxy", ANY, "--console", "off", "--log", "error"], ["proxy"]);
  await tell("logger", "constrain");
  await tell("logger", "advance", { time: "9000000000000" });
  const waiting = region("Federates").getByText("waits for a grant");
  await page.locator("main").filter({ has: waiting }).getByText("Nobody has held another").waitFor();
  await region("Where the wall time goes").getByText("No federate has kept others waiting").waitFor();
  child.kill();
});

test("of many federates a page is sent only those that it shows, and finds any", async () => {
  const crowd = Object.fromEntries(Array.from({ length: 300 }, (_, index) => [`unit-${300 - index}`, []]));
  const tell = await assemble("crowd", { ...crowd, last: ["regulate"] });
  await tell("unit-2", "constrain");
  await tell("unit-2", "advance", { time: "5" });
  await holders.filter({ hasText: /^last.*unit-2Waiting for a grant/ }).waitFor();
  await see("The first 100 of 301");
  const pollBytes = async () => (await (await page.waitForResponse(/api\/status/)).body()).length;
  assert.ok((await pollBytes()) < 60_000);
  await page.getByRole("searchbox").fill("unit-1");
  await region("Federates").getByRole("row").nth(1).getByText("unit-1", { exact: true }).waitFor();
  await visit("Objects");
  await page.waitForResponse(/api\/objects/);
  await pollBytes();
  assert.ok((await pollBytes()) < 20_000);
});

test("the slow federate has the largest share, and an operator pauses, steps and resumes", async () => {
  const both = ["regulate", "constrain"];
  const tell = await assemble("steered", { quick: both, slow: both });
  await tell("quick", "run");
  await tell("slow", "run", { milliseconds: 100 });
  await region("Where the wall time goes").getByRole("listitem").first().filter({ hasText: "slow" }).waitFor();

  await press("Pause");
  await holders.filter({ hasText: /^The operator.*quickslowWaiting for the end of the pause/ }).waitFor();
  assert.equal(await holders.count(), 1);
  const pause = Number((await region("Steering").getByText("paused at").textContent())?.replace(/\D/g, ""));
  const allAt = (/** @type {number} */ time) => see(new RegExp(`Least logical time${time}Greatest logical time${time}$`));
  await allAt(pause);
  await press("Step");
  await allAt(pause + 1);
  await page.getByLabel("Length of the step").fill("3");
  await press("Step");
  await allAt(pause + 4);
  await press("Resume");
  await region("Steering").getByText("runs freely").waitFor();
  await see(new RegExp(`Least logical time(?!${pause + 4}G)`));
  await press("Pause");
});

test("integer times above 2^53 are exact", async () => {
  const tell = await assemble("late", { first: ["regulate"], second: ["regulate"] });
  await tell("first", "advance", { time: "9007199254740993" });
  await tell("second", "advance", { time: "9007199254740992" });
  await see("Least logical time9,007,199,254,740,992Greatest logical time9,007,199,254,740,993");
  await page.getByLabel("Time of the pause").fill("9007199254740995");
  await press("Pause");
  await region("Steering").getByText("pausing at 9,007,199,254,740,995").waitFor();
});

test("the focus stays with its federate's Resign, and passes to no other", async () => {
  const tell = await assemble("focus", { ada: [], bo: [], cy: [] });
  const focused = () => page.evaluate(() => document.activeElement?.getAttribute("aria-label"));
  await page.getByRole("button", { name: "Resign bo" }).focus();
  await tell("ada", "resign");
  await page.getByRole("button", { name: "Resign ada" }).waitFor({ state: "detached" });
  assert.equal(await focused(), "Resign bo");
  await tell("bo", "resign");
  await page.getByRole("button", { name: "Resign bo" }).waitFor({ state: "detached" });
  assert.equal(await focused(), null);
});

test("a federation that goes stays chosen, and is marked as gone", async () => {
  const tell = await assemble("brief", { ada: [] });
  await page.goto(url);
  await page.getByRole("heading", { name: "brief" }).waitFor();
  await tell("ada", "resign");
  await tell("ada", "destroy");
  await see("“brief” is gone");
  await page.getByRole("link", { name: "brief gone" }).waitFor();
});

test("a label that another tab has just used is replaced only after a question", async () => {
  await assemble("saved", { ada: ["regulate"] });
  await page.route(/api\/saves\?/, (route) => route.fulfill({ json: [] }));
  await visit("Points and saves");
  const other = (await stage.open(`${url}/#saves?federation=saved`)).page;
  await other.getByLabel("Label").fill("noon");
  await user(other).press("Save now");
  await other.getByRole("button", { name: "Restore noon" }).waitFor();
  await other.close();

  const ended = async () => (await (await fetch(`${url}/api/status?federation=saved`)).json()).saving.ended;
  await page.getByLabel("Label").fill("noon");
  await press("Save now");
  await press("Cancel");
  await see("Nothing was saved");
  assert.equal(await ended(), 1);
  await press("Save now");
  await press("Replace");
  await see("The save “noon” has begun");
  while ((await ended()) < 2);
  await page.unrouteAll();
});

test("a server that has stopped is marked as stale within 3 s", async () => {
  const { page } = await stage.open("about:blank");
  await page.clock.install();
  await page.goto(url);
  await page.getByRole("status").getByText("Live").waitFor();
  await new Promise((resolve) => page.route(/api\/federations/, (route) => {
    server.child.kill("SIGSTOP");
    resolve(route.continue());
  }));
  // The last answer came 0.4 s before that request.
  await page.clock.runFor(2600);
  assert.equal(await page.getByRole("status").textContent(), "Stale");
  server.child.kill("SIGCONT");
  await page.unrouteAll();
  await page.getByRole("status").getByText("Live").waitFor();
  await page.close();
});

test("after a restart the saves are listed with no federation running, and one is restored", async () => {
  server.child.kill("SIGKILL");
  await once(server.child, "exit");
  const { said } = await stage.start(SERVE, ["listening", "console"]);
  await page.goto(`${said.console}/#saves`);
  await visit("saved");
  await see("Start a save’s federates under the names shown");
  await stage.scripted(said.listening, "saved")("ada", "join");
  await press("Restore noon");
  await press("Restore");
  await see("The last restore was from “noon”");
  await visit("Federates");
  await region("Federates").getByText("regulating").waitFor();
});
