// Drives the matrix page in Chromium: node page.js DEMO_PAGE HOSTILE_PAGE
// With MATRIX_PICTURE set, it also saves the picture that the manual shows.
const assert = require("node:assert/strict");
const { execSync } = require("node:child_process");
const { chromium } = require("playwright-core");

async function demo(page) {
  const rows = page.locator("tbody tr");
  assert.equal(await rows.filter({ hasText: "about" }).count(), 0);
  await page.getByRole("button", { name: /^\W*public$/ }).click();
  assert.equal(await rows.filter({ hasText: "about" }).count(), 1);
  await page.getByRole("button", { name: /^\W*public$/ }).press("Enter");
  assert.equal(await rows.filter({ hasText: "about" }).count(), 0);

  const cell = page.getByRole("button", { name: "bob at /intranet/news/picnic: read" });
  assert.equal(await cell.textContent(), "R·····");
  await cell.click();
  assert.match(await page.locator("#why").innerText(), /not the owner.*not in any of: editors/s);
  if (process.env.MATRIX_PICTURE) await page.screenshot({ path: process.env.MATRIX_PICTURE });

  await page.getByRole("searchbox").fill("SALARY");
  assert.deepEqual(await page.locator("tbody th").allTextContents(), [
    "/intranet/people/alice, value salary",
    "/intranet/people/bob, value salary",
  ]);
}

async function hostile(page) {
  await page.getByRole("button", { name: /at \/<img/ }).click();
  assert.match(await page.locator("#why").innerText(), /<b>gate.*<\/script><img/s);
  assert.equal(await page.locator("img, #why b").count(), 0);
  assert.equal(await page.title(), "Access matrix");
  assert.equal(await page.getByRole("button", { name: /at \/faulty/ }).textContent(), "!!!!!!");

  await page.getByRole("button", { name: /^\W*many$/ }).click();
  await page.getByRole("button", { name: "Show more: 99,900 left" }).click();
  assert.ok((await page.locator("tbody tr").count()) < 300);
  await page.getByRole("searchbox").fill("n99999");
  await page.getByRole("button", { name: /at \/many\/n99999/ }).click();
  assert.match(await page.locator("#why").innerText(), /denied: gate "<b>gate" denied it/);
}

async function main() {
  const browser = await chromium.launch({
    executablePath: execSync("command -v chromium").toString().trim(),
    args: ["--disable-gpu", "--disable-quic"],
  });
  for (const [index, drive] of [demo, hostile].entries()) {
    const page = await browser.newPage({ viewport: { width: 1200, height: 640 }, offline: true });
    const trouble = [];
    page.on("pageerror", (error) => trouble.push(error.message));
    page.on("request", (request) => request.isNavigationRequest() || trouble.push(request.url()));
    await page.goto(`file://${process.argv[2 + index]}`);
    await drive(page);
    assert.deepEqual(trouble, []);
  }
  await browser.close();
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
