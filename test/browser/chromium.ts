import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, chromium, type Page } from "playwright-core";

function onPath(name: string): string[] {
  return (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name));
}

const executablePath =
  process.env.PANELMIX_CHROMIUM || ["chromium", "chromium-browser", "google-chrome"].flatMap(onPath).find(existsSync);

export const NO_BROWSER = "There is no Chromium on PATH or in PANELMIX_CHROMIUM";

/** In CI a missing browser is a failure. */
export const skipBrowser = !executablePath && !process.env.CI;

export function launch(): Promise<Browser> {
  if (!executablePath) throw new Error(`${NO_BROWSER}, and CI may not skip these tests.`);
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/** Opens a file. `faults` gathers the page's errors and its requests for anything but files named in `urls`. */
export async function open(browser: Browser, ...urls: string[]): Promise<{ page: Page; faults: string[] }> {
  const page = await browser.newPage({ offline: true });
  const faults: string[] = [];
  page.on("pageerror", (error) => faults.push(`exception: ${error.message}`));
  page.on("console", (message) => {
    if (message.type() === "error") faults.push(`console: ${message.text()}`);
  });
  page.on("request", (request) => {
    if (!urls.includes(request.url()) && !request.url().startsWith("data:")) faults.push(`request: ${request.url()}`);
  });
  await page.goto(urls[0], { waitUntil: "networkidle" });
  return { page, faults };
}
