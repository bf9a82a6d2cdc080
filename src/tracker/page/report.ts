import type { Report } from './data.js';

const json = document.getElementById('report')?.textContent;

/** The data of a page that was written as one file. A live page has none. */
export const report: Report | undefined = json ? JSON.parse(json) : undefined;
