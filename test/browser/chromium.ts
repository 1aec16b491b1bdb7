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

export interface Opened {
  page: Page;
  /** The page's errors, and its requests for anything that it was not given. */
  faults: string[];
}

async function watchedPage(browser: Browser, urls: string[]): Promise<Opened> {
  const page = await browser.newPage({ offline: true });
  const faults: string[] = [];
  page.on("pageerror", (error) => faults.push(`exception: ${error.message}`));
  page.on("console", (message) => {
    if (message.type() === "error") faults.push(`console: ${message.text()}`);
  });
  page.on("request", (request) => {
    if (!urls.includes(request.url()) && !request.url().startsWith("data:")) faults.push(`request: ${request.url()}`);
  });
  return { page, faults };
}

/** Opens the first of these files, which may ask for the others. */
export async function open(browser: Browser, ...urls: string[]): Promise<Opened> {
  const opened = await watchedPage(browser, urls);
  await opened.page.goto(urls[0], { waitUntil: "networkidle" });
  return opened;
}

/** Opens "/" among these texts, by path. A file URL cannot import modules, so they are a mock site, with no network. */
export async function openSite(browser: Browser, texts: Record<string, string>): Promise<Opened> {
  const site = "http://site.test";
  const opened = await watchedPage(
    browser,
    Object.keys(texts).map((path) => site + path),
  );
  await opened.page.route("**/*", (route) => {
    const path = route.request().url().replace(site, "");
    if (!(path in texts)) return route.abort();
    return route.fulfill({ body: texts[path], contentType: path === "/" ? "text/html" : "text/javascript" });
  });
  await opened.page.goto(`${site}/`);
  return opened;
}
