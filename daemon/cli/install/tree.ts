/** The files of the machine, or of the image under `--root`. All paths are as that machine sees them. */
import * as fs from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { unseal } from './seal';

/** A symbolic link cannot be sealed, so one that leads to this name counts as ours. */
export const UNIT = 'netifd.service';

const MAX_LINKS = 40;
const MAX_OWN_FILE_BYTES = 1024 * 1024;

/** The text of a link is its target. */
export type Occupant = { readonly kind: 'none' | 'foreign' } | { readonly kind: 'ours'; readonly text: string };

export class Tree {
  constructor(private readonly root: string) {}

  /** The path as the user knows it. */
  shown(path: string): string {
    return join(this.root, path);
  }

  exists(path: string): boolean {
    return fs.lstatSync(this.entry(path), { throwIfNoEntry: false }) !== undefined;
  }

  /** Resolves every symbolic link in the path. An absolute link in an image stays in the image. */
  resolved(path: string, links = 0): string {
    if (path === '/') return path;
    if (links > MAX_LINKS) throw new Error(`${this.shown(path)}: too many symbolic links`);
    const folder = this.resolved(dirname(path), links);
    const entry = join(folder, path.slice(dirname(path).length));
    const isLink = fs.lstatSync(this.shown(entry), { throwIfNoEntry: false })?.isSymbolicLink() === true;
    return isLink ? this.resolved(resolve(folder, fs.readlinkSync(this.shown(entry))), links + 1) : entry;
  }

  occupant(path: string): Occupant {
    if (!this.exists(path)) return { kind: 'none' };
    const stats = fs.lstatSync(this.entry(path));
    if (stats.isSymbolicLink() && fs.readlinkSync(this.entry(path)) === UNIT) return { kind: 'ours', text: UNIT };
    const mayBeOurs = stats.isFile() && stats.size <= MAX_OWN_FILE_BYTES;
    const text = mayBeOurs ? unseal(fs.readFileSync(this.entry(path), 'utf8')) : undefined;
    return text === undefined ? { kind: 'foreign' } : { kind: 'ours', text };
  }

  /** Returns the folders that it had to make, outermost first. */
  makeFolder(path: string): string[] {
    const target = this.resolved(path);
    if (fs.existsSync(this.shown(target))) return [];
    const parents = this.makeFolder(dirname(target));
    fs.mkdirSync(this.shown(target));
    fs.chmodSync(this.shown(target), 0o755);
    return [...parents, target];
  }

  /** A script that reads the file meanwhile gets the old one or the new one. */
  write(path: string, text: string, mode: number): void {
    const draft = `${this.entry(path)}.${process.pid}`;
    try {
      fs.writeFileSync(draft, text, { flag: 'wx' });
      fs.chmodSync(draft, mode);
      fs.renameSync(draft, this.entry(path));
    } finally {
      if (fs.existsSync(draft)) fs.rmSync(draft);
    }
  }

  link(path: string, target: string): void {
    fs.rmSync(this.entry(path), { force: true });
    fs.symlinkSync(target, this.entry(path));
  }

  move(from: string, to: string): void {
    fs.renameSync(this.entry(from), this.entry(to));
  }

  remove(path: string): void {
    fs.rmSync(this.entry(path));
  }

  removeFolderIfEmpty(path: string): void {
    const isFolder = fs.lstatSync(this.entry(path), { throwIfNoEntry: false })?.isDirectory() === true;
    if (isFolder && fs.readdirSync(this.entry(path)).length === 0) fs.rmdirSync(this.entry(path));
  }

  /** The entry itself, also if it is a link. */
  private entry(path: string): string {
    return this.shown(join(this.resolved(dirname(path)), path.slice(dirname(path).length)));
  }
}
