// A user's way through the console in headless Chromium, against a server and its engines.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { ANY, Stage, fixture, user } from "./stage.js";

const PATIENCE_MS = 30_000;
const MARKUP = "<img src=x onerror=alert(1)>";
const FOM = fixture("sky.xml");

const stage = new Stage();
after(() => stage.end());
const server = await stage.start(["serve", "--listen", ANY, "--console", "off", "--idle-timeout", "off"], ["listening"]);
const engine = ["engine", "--fom", FOM, "--federation", "sky", "--rti", server.said.listening, "--proxy", ANY];
const { said } = await stage.start([...engine, "--console", ANY], ["console", "proxy"]);
const { page, faults } = await stage.open(said.console);
const { visit, press } = user(page);

/** Waits until the jet's longitude in the list has grown, and its arrowhead is drawn further right. */
async function seeTheJetMove() {
  const look = () => {
    const canvas = /** @type {HTMLCanvasElement} */ (document.querySelector("canvas[aria-label=Map]"));
    const row = [...document.querySelectorAll(".tracks a")].find((one) => one.textContent?.includes("Jet"));
    const dot = row?.querySelector(".dot");
    if (!row || !dot) return { longitude: NaN, pixel: NaN };
    const copy = /** @type {OffscreenCanvasRenderingContext2D} */ (new OffscreenCanvas(canvas.width, canvas.height).getContext("2d"));
    copy.drawImage(canvas, 0, 0);
    const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
    const [red, green] = (getComputedStyle(dot).color.match(/\d+/g) ?? []).map(Number);
    let pixel = NaN;
    for (let at = 0; at < data.length; at += 4) {
      if (data[at] === red && data[at + 1] === green && data[at + 3] === 255) pixel = Math.max(pixel || 0, (at / 4) % canvas.width);
    }
    const [, degrees, side] = row.textContent?.match(/([\d.]+)° ([EW])/) ?? [];
    return { longitude: Number(degrees) * (side === "W" ? -1 : 1), pixel };
  };
  const deadline = Date.now() + PATIENCE_MS;
  /** @param {(now: ReturnType<typeof look>) => boolean} isAwaited */
  const until = async (isAwaited) => {
    for (;;) {
      await page.waitForResponse(/api\/map/);
      const now = await page.evaluate(look);
      if (isAwaited(now)) return now;
      assert.ok(Date.now() < deadline, `the jet stays at ${JSON.stringify(now)}`);
    }
  };
  const first = await until(({ pixel }) => pixel > 0);
  await until(({ longitude, pixel }) => longitude > first.longitude && pixel > first.pixel + 4);
}

test("the classes are sorted, and the first with none below it is chosen", async () => {
  await visit("Map");
  const classes = page.getByLabel("Class");
  assert.equal(await classes.inputValue(), "HLAobjectRoot.Jet");
  assert.deepEqual(await classes.locator("option").allTextContents(), ["Balloon", "Jet", "Radar", "Sonde"]);
});

test("a drawn scenario runs, and its track moves on the map", async () => {
  const map = page.getByRole("img", { name: "Map" });
  await press("Draw");
  await map.click({ position: { x: 300, y: 430 } });
  await map.click({ position: { x: 700, y: 420 } });
  await press("Done");
  await page.getByLabel("Name", { exact: true }).fill(MARKUP);
  await page.getByLabel("Class").selectOption({ label: "Radar" });
  await press("Draw");
  await map.click({ position: { x: 450, y: 300 } });
  await page.getByLabel("Range, km").fill("1500");
  await page.getByLabel("Pace").fill("200");
  await press("Run");

  await seeTheJetMove();
  await page.locator(".tracks").getByText("range 1500 km").waitFor();
});

test("a scenario with a name that the engine would refuse is refused whole", async () => {
  const objects = ["fine", "HLA-1"].map((name) => ({ class: "Radar", name }));
  const refusal = await fetch(`${said.console}/api/scenario`, { method: "PUT", body: JSON.stringify({ version: 1, objects }) });
  assert.equal(refusal.status, 400);
  assert.match((await refusal.json()).error, /HLA-1/);
  assert.equal((await fetch(`${said.proxy}/objects/Radar/fine`)).status, 404);
  await seeTheJetMove();
});

test("the scenario outlasts a reload, and downloads as a file", async () => {
  await page.reload();
  const [download] = await Promise.all([page.waitForEvent("download"), press("Download")]);
  const { version, pace, objects } = JSON.parse(readFileSync(await download.path(), "utf8"));
  assert.deepEqual([version, pace, objects[0].name, objects[0].waypoints.length], [1, 200, MARKUP, 2]);
  assert.deepEqual(objects[1].values, { Range: 1_500_000 });
});

test("names and values stay text on every page", async () => {
  const body = JSON.stringify({ CallSign: MARKUP });
  const put = await fetch(`${said.proxy}/objects/Jet/other`, { method: "PUT", headers: { "content-type": "application/json" }, body });
  assert.ok(put.ok);
  const staysText = async () => {
    await page.locator("main").getByText(MARKUP, { exact: true }).first().waitFor();
    assert.equal(await page.locator("main img").count(), 0);
  };
  await staysText();
  await visit("Federates");
  await page.getByRole("region", { name: "Federates" }).waitFor();
  await staysText();
  await visit("Objects");
  await visit("other Jet");
  await page.getByRole("region", { name: "other" }).getByRole("cell", { name: MARKUP }).waitFor();
  await staysText();
});

test("a federate that keeps up shows no figure for what it has not read", async () => {
  await visit("Federates");
  const row = page.getByRole("region", { name: "Federates" }).getByRole("row").filter({ hasText: "engine-generator" });
  await row.getByRole("cell", { name: "< 1 MiB" }).waitFor();
});

test("the object model leads from a class to its data types", async () => {
  await visit("Object model");
  await visit("Radar");
  await visit("Place");
  await page.getByRole("cell", { name: "Longitude" }).waitFor();
});

test("a save that is asked for is listed", async () => {
  await visit("Points and saves");
  await page.getByLabel("Label").fill(MARKUP);
  await press("Save now");
  await page.getByRole("region", { name: "Saves" }).locator("td:first-child", { hasText: MARKUP }).waitFor();
});

test("the federate that holds the others is named, and resigning it lets the track move on", async () => {
  const { child } = await stage.start([...engine, "--console", "off"], ["proxy"]);
  // As in a debugger. Its federates then never do their part of a save.
  child.kill("SIGSTOP");
  await page.getByLabel("Label").fill("held");
  await press("Save now");
  await visit("Federates");
  const causes = page.getByRole("region", { name: "Who holds whom" }).getByRole("listitem").filter({ hasText: "holds the others" });
  await causes.first().getByText("engine", { exact: true }).waitFor();
  assert.deepEqual(await causes.locator("strong").allTextContents(), ["engine-2", "engine-2-generator"]);

  await causes.getByRole("button", { name: "Resign engine-2", exact: true }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Resign" }).click();
  await page.getByText("Nobody has held another").waitFor();
  await visit("Points and saves");
  await page.getByText('“held” was not saved: federate "engine-2" was lost').waitFor();
  await visit("Map");
  await seeTheJetMove();
});

test("a scenario takes the place of the last, and Stop deletes its objects", async () => {
  const running = page.locator(".editor").getByText("running", { exact: true });
  const radar = page.locator(".tracks").getByText("range 900 km");
  await page.getByLabel("Range, km").fill("900");
  await press("Run");
  await radar.waitFor();
  await press("Stop");
  await radar.waitFor({ state: "detached" });
  await running.waitFor({ state: "detached" });
});

test("the federate that holds another's logical time is named, and an engine's is resigned after a warning", async () => {
  const { listening } = server.said;
  const { child } = await stage.start(["engine", "--fom", FOM, "--federation", "harbour", "--rti", listening, "--proxy", ANY, "--console", "off"], ["proxy"]);
  // The radar is constrained, so it takes its ten steps by the engine's clock.
  const harbour = { QUARTIC_RTI: listening, QUARTIC_FEDERATION: "harbour", QUARTIC_FEDERATES: "tug,radar" };
  await stage.start([], [], "separate_processes", { ...harbour, QUARTIC_FEDERATE: "tug" });
  const radar = await stage.start([], ["time 1"], "separate_processes", { ...harbour, QUARTIC_FEDERATE: "radar" });
  child.kill("SIGSTOP");
  await visit("Federates");
  await visit("harbour");
  const cause = page.getByRole("region", { name: "Who holds whom" }).getByRole("listitem").filter({ hasText: "Waiting for a grant" });
  await cause.getByText("radar", { exact: true }).waitFor();
  assert.deepEqual(await cause.locator("strong").allTextContents(), ["engine"]);

  const ended = once(radar.child, "exit");
  await cause.getByRole("button", { name: "Resign engine", exact: true }).click();
  await page.getByRole("dialog").getByText("This stops its whole engine").waitFor();
  await page.getByRole("dialog").getByRole("button", { name: "Resign" }).click();
  assert.deepEqual(await ended, [0, null]);
});

test("no page has failed, or asked another server for anything", () => {
  assert.deepEqual(faults, []);
});
