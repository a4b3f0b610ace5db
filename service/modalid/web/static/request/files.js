// @ts-check
// The files that a person chooses: those in a dropped folder, their names, and copies that the disk cannot change.
import { counted } from "modalid/common/wording.js";
import { Problem, get } from "modalid/request/api.js";

const CLUTTER = /^(\..*|thumbs\.db|desktop\.ini)$/i;
const OPENING_BYTES = 4096;
const BYTES_A_MEGABYTE = 1e6;

/** @type {WeakMap<File, string>} */
const paths = new WeakMap();
/** @type {WeakMap<File, File>} */
const copies = new WeakMap();
/** @type {number | undefined} */
let mostBytes;

/**
 * With the folders that it was dropped in.
 * @param {File} file
 */
export function pathOf(file) {
  return paths.get(file) ?? file.name;
}

/**
 * By path, with 2 before 10.
 * @param {File[]} files
 */
export function inOrder(files) {
  return files.toSorted((a, b) => pathOf(a).localeCompare(pathOf(b), "en", { numeric: true }));
}

/** @param {File[]} files */
export function nameOf(files) {
  const names = files.map(({ name }) => name).join(", ");
  return files.length > 1 ? `${counted(files.length, "file")}: ${names}` : names;
}

/**
 * A browser empties the transfer after the event, so call this during it.
 * @param {DataTransfer} transfer
 */
export async function droppedFiles(transfer) {
  const items = [...transfer.items].filter(({ kind }) => kind === "file");
  const found = items.map((item) => {
    const entry = item.webkitGetAsEntry();
    return entry?.isDirectory ? filesOf(entry).then(inOrder) : (item.getAsFile() ?? []);
  });
  const files = (await Promise.all(found).catch(() => Promise.reject(unreadable("The folder")))).flat();
  if (!files.length)
    throw new Problem({ code: "no_file", detail: "The folder holds no files. Drop the one that does." });
  return files;
}

/**
 * @param {FileSystemEntry} entry
 * @returns {Promise<File[]>}
 */
async function filesOf(entry) {
  if (entry.isFile) {
    /** @type {File} */
    const file = await new Promise((resolve, reject) =>
      /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject),
    );
    paths.set(file, entry.fullPath.slice(1));
    return [file];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  const entries = [];
  for (;;) {
    /** @type {FileSystemEntry[]} Chromium gives a hundred at a time. */
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!batch.length) break;
    entries.push(...batch.filter(({ name }) => !CLUTTER.test(name)));
  }
  return (await Promise.all(entries.map(filesOf))).flat();
}

/**
 * Copies in memory, since a browser will not read a file again once it has changed on disk.
 * @param {File[]} files
 */
export async function held(files) {
  await checkSize(files);
  for (const file of files.filter((each) => !copies.has(each))) {
    const copy = new File([await contentOf(file)], file.name);
    copies.set(file, copy).set(copy, copy);
  }
  return files.map(sendable);
}

/**
 * Its copy, if one is held.
 * @param {File} file
 */
export function sendable(file) {
  return copies.get(file) ?? file;
}

/** @param {File} file */
export async function openingOf(file) {
  return new TextDecoder().decode(await contentOf(file, OPENING_BYTES));
}

/**
 * A browser would send all of a file before it reads the refusal.
 * @param {File[]} files
 */
export async function checkSize(files) {
  const most = (mostBytes ??= Number((await (await get("assets/limits.json")).json()).max_body_bytes));
  const bytes = files.reduce((sum, { size }) => sum + size, 0);
  if (bytes <= most) return;
  const megabytes = (/** @type {number} */ size) => `${Number((size / BYTES_A_MEGABYTE).toPrecision(3))} MB`;
  const remedy = "Send a shorter record or fewer channels, or ask whoever runs the service to raise its limit.";
  const detail = `That is ${megabytes(bytes)}, and the service takes up to ${megabytes(most)}. ${remedy}`;
  throw new Problem({ status: 413, code: "file_too_large", detail });
}

/**
 * @param {File} file
 * @param {number} [bytes]
 */
async function contentOf(file, bytes) {
  const source = sendable(file);
  return (bytes ? source.slice(0, bytes) : source).arrayBuffer().catch(() => Promise.reject(unreadable(file.name)));
}

/** @param {string} name */
function unreadable(name) {
  const detail = `${name} cannot be read. It may have been moved or changed since it was chosen, so choose it again.`;
  return new Problem({ status: 422, code: "unreadable_file", detail });
}
