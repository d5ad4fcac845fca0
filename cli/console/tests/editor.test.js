// Drawing, editing, opening and running scenarios.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { marking } from "./entities.js";
import { ANY, Stage, fixture, user } from "./stage.js";

const stage = new Stage();
after(() => stage.end());
const engine = ["engine", "--fom", fixture("entities.xml"), "--listen", ANY, "--proxy", ANY, "--console", ANY, "--log", "error"];
const { said } = await stage.start(engine, ["console", "proxy", "listening"]);
const { page, faults } = await stage.open(`${said.console}/#map?federation=live&at=54_8_40000`);
const { press, see } = user(page);
const map = page.getByRole("img", { name: "Map" });
const names = () => page.getByLabel("Name", { exact: true }).evaluateAll((inputs) => inputs.map((input) => Reflect.get(input, "value")));
const CSV = "time,lat,lon,alt (ft)\n0,54,8,1000\n60,54.1,8.1,2000\n";

/** @param {string} label Of a class. @param {number[][]} pixels */
async function draw(label, ...pixels) {
  await page.getByLabel("Class").selectOption({ label });
  await press("Draw");
  for (const [x, y] of pixels) await map.click({ position: { x, y } });
  await press("Done");
}

/** @param {object} object */
async function play(object) {
  const body = JSON.stringify({ version: 1, objects: [object] });
  assert.ok((await fetch(`${said.console}/api/scenario`, { method: "PUT", body })).ok);
}

/** @param {number[]} from @param {number[]} to */
async function drag([x, y], [toX, toY]) {
  await map.hover({ position: { x, y } });
  await page.mouse.down();
  await map.hover({ position: { x: toX, y: toY } });
  await page.mouse.up();
}

async function downloaded() {
  const [download] = await Promise.all([page.waitForEvent("download"), press("Download")]);
  return JSON.parse(readFileSync(await download.path(), "utf8"));
}

/** @param {Record<string, string | Buffer>} files */
async function open(files) {
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), press("Open…")]);
  await chooser.setFiles(Object.entries(files).map(([name, content]) => ({ name, mimeType: "text/plain", buffer: Buffer.from(content) })));
}

/** @param {string} path @param {object} body */
async function post(path, body) {
  const headers = { "content-type": "application/json" };
  assert.ok((await fetch(`${said.console}/api/${path}`, { method: "POST", headers, body: JSON.stringify({ federation: "live", ...body }) })).ok);
}

test("only classes that can run are offered, and Stop says when there is nothing to stop", async () => {
  await press("Stop");
  await see("No scenario from this console is on the map");
  assert.deepEqual(await page.getByLabel("Class").locator("option").allTextContents(), ["Aircraft", "Entity", "SurfaceVessel"]);
});

test("a double click on Remove removes one track, and Undo brings it back", async () => {
  await draw("SurfaceVessel", [200, 400], [600, 400]);
  await draw("Aircraft", [200, 200], [600, 200]);
  await page.getByRole("button", { name: "Remove" }).first().dblclick();
  assert.deepEqual(await names(), ["aircraft-drawn-1"]);
  await press("Undo");
  assert.deepEqual(await names(), ["surfacevessel-drawn-1", "aircraft-drawn-1"]);
});

test("a ship starts on the water and an aircraft in the air", async () => {
  const { objects } = await downloaded();
  assert.deepEqual([objects[0].waypoints[0].altitude, objects[1].waypoints[0].altitude], [0, 8000]);
  await page.getByRole("button", { name: "Remove" }).last().click();
});

test("waypoints are moved, inserted and deleted, and each change is undone", async () => {
  const waypoints = async () => (await downloaded()).objects[0].waypoints;
  const [first, last] = await waypoints();
  await drag([400, 399], [400, 300]);
  await page.getByRole("group", { name: "Waypoint 2" }).getByLabel("Speed").fill("5");
  await drag([600, 400], [700, 400]);
  const edited = await waypoints();
  assert.deepEqual([edited.length, edited[0], edited[1].speed, edited[2].latitude], [3, first, 5, last.latitude]);
  assert.ok(edited[1].latitude > first.latitude + 0.3 && edited[2].longitude > last.longitude + 0.5);

  await map.click({ position: { x: 200, y: 400 } });
  await press("Delete waypoint");
  assert.deepEqual(await waypoints(), [{ ...edited[1], altitude: 0 }, edited[2]]);
  for (let changes = 5; changes > 0; changes--) await map.press("Control+z");
  assert.deepEqual(await waypoints(), [first, last]);
});

test("an empty number is marked and not sent, and Download checks as Run does", async () => {
  const speed = page.getByLabel("Speed, m/s");
  await speed.fill("");
  await press("Run");
  await see("Mend the marked field first");
  assert.ok(await speed.evaluate((input) => input.matches(":invalid:focus")));
  assert.deepEqual(await (await fetch(`${said.proxy}/objects`)).json(), []);
  await speed.fill("0");
  await press("Download");
  await see("waypoint 2: it needs a time, or a speed above 0");
  await speed.fill("12");
});

test("a number that is erased digit by digit keeps its whole value", async () => {
  const speed = page.getByLabel("Speed, m/s");
  const stored = () => page.evaluate(() => JSON.parse(sessionStorage.getItem("scenario-draft-2") ?? "").objects[0].waypoints[0].speed);
  await speed.blur();
  for (const key of ["End", "Backspace"]) await speed.press(key);
  assert.equal(await stored(), 1);
  await speed.press("Backspace");
  assert.equal(await stored(), 12);
  await speed.fill("12");
});

test("type, force and marking are set, and show on the map", async () => {
  for (const attribute of ["EntityType", "ForceIdentifier", "Marking"]) await page.getByLabel("Set a value").selectOption(attribute);
  await page.getByRole("textbox", { name: "EntityType" }).fill("1.4.78");
  await page.getByRole("combobox", { name: "ForceIdentifier" }).selectOption("Neutral");
  await page.getByRole("textbox", { name: "Marking" }).fill("U 31");
  await press("Run");
  await page.locator(".tracks").getByText("U 31 · neutral · subsurface").waitFor();
  const { values } = (await downloaded()).objects[0];
  assert.deepEqual([values.EntityType, values.Marking], [{ EntityKind: 1, Domain: 4, CountryCode: 78, Category: 0 }, marking("U 31")]);
});

test("Stop says so when the objects cannot be deleted", async () => {
  await post("steer", { action: "pause" });
  await press("Stop");
  await see("the federation is paused at");
  await post("steer", { action: "resume" });

  // Another source takes the name of an object that the scenario has placed, and that has ended.
  await play({ class: "Entity.Aircraft", name: "taken" });
  while ((await (await fetch(`${said.console}/api/scenario`)).json()).running);
  assert.ok((await fetch(`${said.proxy}/objects/Entity.Aircraft/taken`, { method: "DELETE" })).ok);
  assert.ok((await fetch(`${said.proxy}/objects/Entity.SurfaceVessel/taken`, { method: "PUT", body: "{}" })).ok);
  await press("Stop");
  await see('which remain: "taken"');
});

test("Stop leaves another source's object that has the name of one yet to start", async () => {
  const other = `${said.proxy}/objects/Entity.Aircraft/late`;
  await play({ class: "Entity.Aircraft", name: "late", start: 1e6 });
  assert.ok((await fetch(other, { method: "PUT", body: "{}" })).ok);
  await press("Stop");
  await see("objects are deleted");
  assert.ok((await fetch(other, { method: "DELETE" })).ok);
});

test("a track file is added to the drawing, and a faulty one is named with its line", async () => {
  await page.getByLabel("Class").selectOption({ label: "Aircraft" });
  await open({ "bad.csv": "time,lat,lon\n0,54,8\n60,north,8\n" });
  await see(/“bad.csv”: line 3/);
  await open({ "flight.csv": CSV });
  await see("Added 1 track");
  const { name, waypoints } = (await downloaded()).objects[1];
  assert.deepEqual([name, waypoints[1]], ["flight-1", { latitude: 54.1, longitude: 8.1, altitude: 609.6, time: 60 }]);
});

test("a scenario is opened with its track files, and loses nothing", async () => {
  const object = { class: "Entity.Aircraft", name: "grün", start: 5, end: "repeat", values: { SerialNumber: "9007199254740993" } };
  const text = JSON.stringify({ version: 1, interval: 0.5, objects: [{ ...object, file: "tracks/flight.csv" }] });
  const scenario = Buffer.from(`\ufeff${text}`, "utf16le");
  await open({ "raid.json": scenario });
  await see("names the track file “tracks/flight.csv”");
  await open({ "raid.json": scenario, "flight.csv": CSV });
  await see("Opened “raid.json”, with 1 object");
  const { interval, pace, objects: [{ waypoints, ...rest }] } = await downloaded();
  assert.deepEqual([interval, pace, waypoints.length, rest], [0.5, 1, 2, object]);
});

test("an end that cannot be reached is named, and not dropped", async () => {
  const brief = { class: "Entity.Aircraft", name: "brief", end: "delete", waypoints: [{ latitude: 54, longitude: 8 }] };
  await open({ "brief.json": JSON.stringify({ version: 1, objects: [brief] }) });
  await see("Opened “brief.json”");
  await press("Download");
  await see("but no way to go");
});

test("no page has failed, apart from the requests that were to be refused", () => {
  assert.deepEqual(faults.filter((fault) => !/status of (400|409)/.test(fault)), []);
});
