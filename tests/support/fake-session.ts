/** A protocol's session that only takes notes, and a folder for it that ends with the test. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'netifd-bridge-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function fakeSession(directory = temporaryFolder(), options = {}) {
  const end = new AbortController();
  const session = {
    name: 'lab',
    device: 'eth0' as string | undefined,
    options,
    general: {},
    signal: end.signal,
    directory,
    lastReport: undefined,
    commandRunning: false,
    exitStatus: undefined as number | undefined,
    lines: [] as string[],
    end: () => end.abort(),
    log: (line: string) => void session.lines.push(line),
    warn: (message: string) => void session.lines.push(message),
    report: vi.fn((report) => (session.lastReport = report)),
    run: vi.fn(() => (session.commandRunning = true)),
    linkLost: vi.fn(),
    fail: vi.fn(),
    dependOn: vi.fn(),
    kill: vi.fn(),
    addError: vi.fn(),
    blockRestart: vi.fn(),
    setAvailable: vi.fn(),
    applied: async () => undefined,
  };
  return session;
}
