/** Files that a client sends in parts, because one message through ubusd holds a megabyte at most. */
import { BusError, Status } from '../../ipc/bus';
import { Timer } from '../../protocols/api/timer';
import { MAX_FILE_BYTES } from '../config/syntax/text';
import { invalid } from './arguments';

const MAX_UPLOADS = 16;
/** How long an upload is kept for a client that says no more. */
const IDLE_SECONDS = 60;

interface Upload {
  readonly parts: Buffer[];
  readonly expiry: Timer;
  size: number;
}

export class Uploads {
  private readonly uploads = new Map<string, Upload>();

  /** Appends to an upload, or begins one if there is no `id`. Returns the id. */
  append(part: Buffer, id = this.begin()): string {
    const upload = this.find(id);
    upload.parts.push(part);
    upload.size += part.length;
    upload.expiry.set(IDLE_SECONDS);
    if (upload.size <= MAX_FILE_BYTES) return id;
    this.drop(id);
    throw invalid(`the file is larger than the limit of ${MAX_FILE_BYTES / 1024 / 1024} MiB`);
  }

  /** Returns the whole file, and forgets it. */
  take(id: string): Buffer {
    const { parts } = this.find(id);
    this.drop(id);
    return Buffer.concat(parts);
  }

  private begin(): string {
    if (this.uploads.size >= MAX_UPLOADS) throw new BusError(Status.noMemory, `${MAX_UPLOADS} uploads are under way`);
    // Not a counter, which would start again with the daemon and mix two clients' files.
    const id = String(process.hrtime.bigint());
    this.uploads.set(id, { parts: [], size: 0, expiry: new Timer(() => this.drop(id)) });
    return id;
  }

  private find(id: string): Upload {
    const upload = this.uploads.get(id);
    if (upload === undefined) throw new BusError(Status.notFound, `there is no upload '${id}'`);
    return upload;
  }

  private drop(id: string): void {
    this.uploads.get(id)?.expiry.clear();
    this.uploads.delete(id);
  }
}
