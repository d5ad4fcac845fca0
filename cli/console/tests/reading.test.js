// Finding and reading among 2,000 objects, in the lists and on the map.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { marking, spatial, tanks } from "./entities.js";
import { SERVE, Stage, user } from "./stage.js";

const stage = new Stage();
after(() => stage.end());
const { said } = await stage.start(SERVE, ["listening", "console"]);
const { page, faults } = await stage.open(said.console);
const { visit, press, region, see } = user(page);
const tell = stage.scripted(said.listening, "field");
/** @param {string} view */
const go = (view) => page.goto(`${said.console}/#${view.replace(/\?|$/, "?federation=field&")}`);
/** @param {string} name @param {object} objects */
const put = (name, objects) => tell("army", "put", { class: name, objects });

await tell("army", "join");
await region("Federates").waitFor();
const { "Tank-1": newest, ...older } = tanks(2000, (number) => ({ Spatial: spatial(50 + (number % 50) / 50, 10 + Math.floor(number / 50) / 25) }));
await put("Entity", older);
await put("Entity", { "Tank-1": newest });
const eagle = {
  Spatial: spatial(55.5, 8.25),
  Marking: marking("EAGLE 1"),
  ForceIdentifier: "Opposing",
  EntityType: { EntityKind: 1, Domain: 2, CountryCode: 225, Category: 3 },
  SerialNumber: "9007199254740993",
};
await put("Entity.Aircraft", { eagle });

test("an exact name comes first, and Back returns to the object before", async () => {
  await go("objects");
  await page.getByRole("searchbox").fill("Tank-1");
  await region("Tank-1").waitFor();
  assert.equal(await page.locator(".list a").first().textContent(), "Tank-1Entity");
  await page.locator(".list a").nth(1).click();
  await page.getByRole("region", { name: /^Tank-1\d/ }).waitFor();
  await page.goBack();
  await page.reload();
  await region("Tank-1").waitFor();
  assert.equal(await page.getByRole("searchbox").inputValue(), "Tank-1");
});

test("an object that is deleted stays chosen, and is marked as gone", async () => {
  await tell("army", "delete", { name: "Tank-1" });
  await region("Tank-1").getByText("gone", { exact: true }).waitFor();
});

test("values are read in the FOM's order, with text, dotted numbers, degrees and units", async () => {
  await go("objects?object=eagle");
  for (const text of ["EAGLE 1", "1.2.225.3", "55.50000° N, 8.25000° E, 0 m", "0 m/s", "0 rad = 0°", "9007199254740993"]) {
    await region("eagle").getByText(text, { exact: true }).first().waitFor();
  }
  const fields = await region("eagle").locator("dt").allTextContents();
  assert.deepEqual(fields.slice(2, 10), ["WorldLocation", "X", "Y", "Z", "Orientation", "Psi", "Theta", "Phi"]);
});

test("the model's search finds the root's attributes, enumerators and alternatives", async () => {
  await go("model");
  for (const member of ["SerialNumber", "HLAprivilegeToDeleteObject"]) {
    await page.getByRole("searchbox").fill(member);
    await region("HLAobjectRoot").getByText(member).waitFor();
  }
  await page.getByRole("searchbox").fill("opposing");
  await visit("Data types 1");
  await region("Force").getByRole("row").nth(1).getByText("Opposing").waitFor();
  await page.getByRole("searchbox").fill("SpatialFPW");
  await region("Motion").waitFor();
  await page.goBack();
  await see("No name in this section");
  assert.equal(await page.getByRole("searchbox").inputValue(), "opposing");
});

test("a crowd on the map has names that do not cover each other, and its search finds markings", async () => {
  await page.addInitScript(() => {
    const { fillText } = CanvasRenderingContext2D.prototype;
    CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
      if (text.startsWith("Tank")) Reflect.get(window, "named").set(text, [x, y, this.measureText(text).width]);
      fillText.call(this, text, x, y);
    };
    Reflect.set(window, "named", new Map());
  });
  await go("map?at=50.5_10.8_120000");
  await page.reload();
  /** @type {number[][]} */
  const boxes = await (await page.waitForFunction(() => Reflect.get(window, "named").size && [...Reflect.get(window, "named").values()])).jsonValue();
  const covers = (/** @type {number[]} */ [x, y, width], /** @type {number[]} */ [left, top]) => left >= x && left < x + width && Math.abs(top - y) < 11;
  assert.ok(boxes.length > 20 && boxes.every((one) => boxes.filter((other) => covers(one, other)).length === 1));

  await page.getByRole("searchbox").fill("tank-2");
  await page.locator(".tracks a").first().getByText("Tank-2", { exact: true }).waitFor();
  await page.getByRole("searchbox").fill("eagle 1");
  await page.locator(".tracks a").getByText("EAGLE 1 · opposing · air").click();
  await region("Chosen object").getByText("55.500° N, 8.250° E").waitFor();
});

test("a click chooses the nearest object, and a poll carries none of those that stand still", async () => {
  // Tank-1025 is in the middle, and its neighbours are about 13 pixels from it.
  await go("map?at=50.5_10.8_120000");
  await region("Chosen object").waitFor({ state: "detached" });
  const map = page.getByRole("img", { name: "Map" });
  const box = await map.boundingBox();
  assert.ok(box);
  await page.evaluate(() => new Promise(requestAnimationFrame));
  await map.click({ position: { x: box.width / 2 + 4, y: box.height / 2 } });
  await region("Chosen object").getByText("Tank-1025").waitFor();
  await map.click({ position: { x: box.width / 2 + 9, y: box.height / 2 } });
  await region("Chosen object").getByText("Tank-1075").waitFor();
  const answer = await page.waitForResponse(/api\/map/);
  assert.ok((await answer.body()).length < 200);
});

test("an object moves by dead reckoning, Follow keeps it in the middle, and it keeps its colour", async () => {
  await put("Crater", { pit: { Location: spatial(55, 8).SpatialFPW.WorldLocation } });
  await go("map?object=pit");
  const colour = () => region("Chosen object").locator(".dot").getAttribute("class");
  await region("Chosen object").getByText("55.000° N").waitFor();
  const before = await colour();

  await go("map?object=eagle");
  await press("Follow");
  await put("Entity.Aircraft", { eagle: { Spatial: spatial(55.5, 8.25, 5000) } });
  await region("Chosen object").getByText(/55.500° N, (8\.[3-9]|9\.)/).waitFor();
  await page.getByRole("button", { name: "Zoom in" }).click();
  await page.waitForURL(/at=55\.\d+_(8\.[3-9]|9\.)/);

  await tell("army", "delete", { name: "eagle" });
  await region("Chosen object").getByText("gone").waitFor();
  await go("map?object=pit");
  await page.reload();
  assert.equal(await colour(), before);
});

/** Runs in the page. The texts whose contrast with their background is below that of WCAG AA. */
function faintTexts() {
  const context = /** @type {OffscreenCanvasRenderingContext2D} */ (new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true }));
  const luminance = (/** @type {string[]} */ layers) => {
    for (const colour of layers) {
      context.fillStyle = colour;
      context.fillRect(0, 0, 1, 1);
    }
    const linear = (/** @type {number} */ value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4);
    const [red, green, blue] = [...context.getImageData(0, 0, 1, 1).data].map((value) => linear(value / 255));
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
  };
  /** @param {Element | null} element @returns {string[]} */
  const backgrounds = (element) => (element ? [...backgrounds(element.parentElement), getComputedStyle(element).backgroundColor] : []);
  // Every tone, on every background that it can have.
  const tones = ["plain", "good", "warning", "bad"].map((tone) => Object.assign(document.createElement("p"), { className: `badge ${tone}`, textContent: tone }));
  const samples = [...document.querySelectorAll("main, .card, nav [aria-current]")].flatMap((place) => tones.map((tone) => place.appendChild(tone.cloneNode(true))));
  const hasText = (/** @type {Element} */ element) => [...element.childNodes].some((node) => node instanceof Text && node.data.trim());
  const faint = [...document.querySelectorAll("body *:not(:disabled)")].filter(hasText).filter((element) => {
    const { color, fill } = getComputedStyle(element);
    const [ground, ink] = [[], [element instanceof SVGElement ? fill : color]].map((top) => luminance([...backgrounds(element), ...top]));
    return Math.max(ground / ink, ink / ground) < 4.5;
  });
  const texts = faint.map((element) => `${element.parentElement?.nodeName} ${element.textContent}`);
  samples.forEach((sample) => sample.parentNode?.removeChild(sample));
  return texts;
}

test("every page has the contrast of WCAG AA in both schemes, and fits 400 pixels", async () => {
  await page.setViewportSize({ width: 400, height: 800 });
  const views = { federates: "Timeline", "map?object=pit": "Chosen object", "objects?object=Tank-2": "Tank-2", model: "HLAobjectRoot", saves: "Saves" };
  for (const [view, last] of Object.entries(views)) {
    await go(view);
    await region(last).waitFor();
    for (const colorScheme of /** @type {const} */ (["light", "dark"])) {
      await page.emulateMedia({ colorScheme });
      assert.deepEqual(await page.evaluate(faintTexts), [], `${view} in the ${colorScheme} scheme`);
    }
    const overflowing = page.locator("main, nav, .scroll").evaluateAll((parts) => parts.filter((part) => part.scrollWidth > part.clientWidth).length);
    assert.equal(await overflowing, 0, view);
  }
});

test("no page has failed, or asked another server for anything", () => {
  assert.deepEqual(faults, []);
});
