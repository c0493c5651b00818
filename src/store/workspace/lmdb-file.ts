// LMDB trusts its file: it maps it, and follows whatever a page says, into a segmentation fault if need be.
// So a file in doubt is first walked here, with plain reads. The layout is that of the structs in lmdb's mdb.c.
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { endianness } from "node:os";
import { damagedLog, unreachable } from "../failures.ts";

const magic = 0xbeefc0de;
const dataVersion = 2;
const noPage = 2 ** 64;
const bytesOf = { pageHeader: 24, meta: 168, nodeHeader: 8, overflowLink: 24, word: 8 } as const;
const pageKinds = { branch: 0x01, leaf: 0x02, overflow: 0x04, meta: 0x08, any: 0x6f } as const;
const valueOverflows = 0x01;

/** What a commit says of one of its two trees. */
interface Tree {
  readonly flags: number;
  readonly depth: number;
  readonly entries: number;
  readonly root: number;
}

/** The root of a commit. */
interface Meta {
  readonly pageSize: number;
  readonly mapSize: number;
  readonly free: Tree;
  readonly main: Tree;
  readonly lastPage: number;
  readonly transaction: number;
}

class Flaw extends Error {}

/** Throws `ERROR_MODEL_INVALID` unless LMDB can safely read and write this file. It changes nothing. */
export function checkLmdbFile(path: string): void {
  // Other machines have other layouts.
  if (endianness() !== "LE" || ["arm", "ia32", "mipsel"].includes(process.arch)) return;
  let file: number | undefined;
  try {
    file = openSync(path, "r");
    // LMDB starts afresh in an empty file, which a kill can leave.
    if (fstatSync(file).size > 0) new Walk(file).checkAll();
  } catch (error) {
    throw error instanceof Flaw ? damagedLog(path, error.message) : unreachable(`read ${path}`, error);
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

/** Visits every page of the latest commit once. */
class Walk {
  readonly #file: number;
  readonly #fileSize: number;
  readonly #meta: Meta;
  /** One for each page that is in use. */
  readonly #used: Uint8Array;

  constructor(file: number) {
    this.#file = file;
    this.#fileSize = fstatSync(file).size;
    const first = metaOf(this.#read(0, bytesOf.meta));
    const second = metaOf(this.#read(first.pageSize, bytesOf.meta));
    this.#meta = second.transaction > first.transaction ? second : first;
    const { pageSize, lastPage, mapSize, main, transaction } = this.#meta;
    const inItsPlace = this.#meta === (transaction % 2 === 0 ? first : second);
    const fits = lastPage * pageSize < mapSize && mapSize < 2 ** 46;
    need(
      inItsPlace && fits && second.pageSize === first.pageSize && main.flags === 0,
      "its header is broken",
    );
    this.#used = new Uint8Array(Math.ceil(this.#fileSize / pageSize)).fill(1, 0, 2);
  }

  checkAll(): void {
    const freeLists: Buffer[] = [];
    this.#checkTree(this.#meta.main);
    this.#checkTree(this.#meta.free, (list) => freeLists.push(list));
    for (const list of freeLists) this.#checkFreeList(list);
  }

  #checkTree({ root, depth, entries }: Tree, onValue?: (value: Buffer) => void): void {
    need(depth <= 32, "its header is broken");
    const found = root === noPage ? 0 : this.#visit(root, depth, this.#meta.transaction, onValue);
    need(found === entries, `it holds ${found} of ${entries} entries`);
  }

  /** Returns the number of entries below a page. */
  #visit(number: number, height: number, newest: number, onValue?: (value: Buffer) => void): number {
    const { pageSize } = this.#meta;
    const page = this.#claim(number, pageSize, height > 1 ? pageKinds.branch : pageKinds.leaf, newest);
    const [written, lower, upper] = [wordAt(page, 8), page.readUInt16LE(20), page.readUInt16LE(22)];
    const broken = `page ${number} is broken`;
    need(lower > 0 && lower % 2 === 0 && lower <= upper && bytesOf.pageHeader + upper <= pageSize, broken);
    let entries = 0;
    for (let slot = 0; slot < lower; slot += 2) {
      const offset = page.readUInt16LE(bytesOf.pageHeader + slot);
      const node = bytesOf.pageHeader + offset;
      need(offset >= upper && node + bytesOf.nodeHeader <= pageSize, broken);
      const value = node + bytesOf.nodeHeader + page.readUInt16LE(node + 6);
      need(value <= pageSize, broken);
      if (height > 1) {
        entries += this.#visit(page.readUIntLE(node, 6), height - 1, written, onValue);
        continue;
      }
      const [size, flags] = [page.readUInt32LE(node), page.readUInt16LE(node + 4)];
      need(flags <= valueOverflows && value + (flags ? bytesOf.overflowLink : size) <= pageSize, broken);
      const start = flags ? this.#overflow(page.subarray(value), size, written) : number * pageSize + value;
      onValue?.(this.#read(start, size));
      entries++;
    }
    return entries;
  }

  /** Checks the run of pages that holds a large value, and returns where in the file the value starts. */
  #overflow(link: Buffer, size: number, newest: number): number {
    const { pageSize, lastPage } = this.#meta;
    const [first, count] = [wordAt(link, 0), wordAt(link, 16)];
    const header = this.#claim(first, bytesOf.pageHeader, pageKinds.overflow, newest);
    const start = first * pageSize + bytesOf.pageHeader;
    const fits = bytesOf.pageHeader + size <= count * pageSize && first + count - 1 <= lastPage;
    const rest = this.#used.subarray(first + 1, first + count);
    need(fits && header.readUInt32LE(20) === count && !rest.includes(1), `page ${first} is broken`);
    need(start + size <= this.#fileSize, "it ends too early");
    rest.fill(1);
    return start;
  }

  /** A commit writes a page only together with all those above it, so none is newer than its parent. */
  #claim(number: number, length: number, kind: number, newest: number): Buffer {
    need(number <= this.#meta.lastPage && !this.#used[number], `page ${number} is out of place`);
    const page = this.#read(number * this.#meta.pageSize, length);
    need(wordAt(page, 0) === number, `page ${number} is broken`);
    need(wordAt(page, 8) <= newest, `page ${number} is newer than the rest`);
    need((page.readUInt16LE(18) & pageKinds.any) === kind, `page ${number} is broken`);
    this.#used[number] = 1;
    return page;
  }

  /** A count, and that many words: a page's number, zero, or minus the length of the run that follows. */
  #checkFreeList(list: Buffer): void {
    const broken = "its list of free pages is broken";
    need(list.length >= bytesOf.word && (wordAt(list, 0) + 1) * bytesOf.word <= list.length, broken);
    for (let index = wordAt(list, 0); index > 0; index--) {
      const entry = Number(list.readBigInt64LE(index * bytesOf.word));
      need(Math.abs(entry) <= this.#meta.lastPage && (entry <= 0 || !this.#used[entry]), broken);
    }
  }

  #read(position: number, length: number): Buffer {
    need(position + length <= this.#fileSize, "it ends too early");
    const bytes = Buffer.allocUnsafe(length);
    need(readSync(this.#file, bytes, 0, length, position) === length, "it ends too early");
    return bytes;
  }
}

function metaOf(page: Buffer): Meta {
  const pageSize = page.readUInt32LE(48);
  const marked = page.readUInt32LE(24) === magic && page.readUInt16LE(28) === dataVersion;
  const sized = pageSize >= 256 && pageSize <= 65_536 && Number.isInteger(Math.log2(pageSize));
  need(marked && sized && page.readUInt16LE(18) === pageKinds.meta, "it is not an LMDB file");
  const treeAt = (start: number): Tree => ({
    flags: page.readUInt16LE(start + 4),
    depth: page.readUInt16LE(start + 6),
    entries: wordAt(page, start + 32),
    root: wordAt(page, start + 40),
  });
  return {
    pageSize,
    mapSize: wordAt(page, 40),
    free: treeAt(48),
    main: treeAt(96),
    lastPage: wordAt(page, 144),
    transaction: wordAt(page, 152),
  };
}

function wordAt(bytes: Buffer, offset: number): number {
  return bytes.readUInt32LE(offset) + bytes.readUInt32LE(offset + 4) * 2 ** 32;
}

function need(condition: boolean, flaw: string): void {
  if (!condition) throw new Flaw(flaw);
}
