// Runs the bundled and minified page in the Chromium that is named as the argument.
import { chromium } from 'playwright-core';

const args = ['--disable-background-networking', '--disable-component-update', '--disable-quic'];
const browser = await chromium.launch({ executablePath: process.argv[2], args });
try {
  const page = await browser.newPage();
  await page.addScriptTag({ path: 'page.min.js' });
  const passed = await page.evaluate('globalThis.passed');
  if (!passed) throw new Error('the bundle did not run');
  console.log(`${passed} passed, 0 failed`);
} finally {
  await browser.close();
}
