/**
 * Commands outlive the daemon, and an upgrade may move the package and Node. So scripts reach them through links in
 * the run directory, which each daemon points at its own:
 *
 *     package  the package's folder
 *     node     the program that runs the daemon
 *     config   the folder of the configuration files
 */
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { readLink } from '../protocols/api/files';
import { replaceLink } from './run-folder';

/** This module and its bundle both lie one folder below the package's root. */
const PACKAGE = join(__dirname, '..');
const LIBRARY = 'proto-shell/lib';

export interface LibraryPaths {
  readonly libraryDirectory: string;
  readonly runDirectory: string;
}

export function makeRunLinks(runDirectory: string, configDirectory: string): void {
  const targets = { package: PACKAGE, node: process.execPath, config: resolve(configDirectory) };
  for (const [name, target] of Object.entries(targets)) {
    const path = join(runDirectory, name);
    if (readLink(path) !== target) replaceLink(path, target);
  }
}

/** Returns true if the previous daemon's package is gone, so that its commands could not run their hooks. */
export function packageHasMoved(runDirectory: string): boolean {
  const path = join(runDirectory, 'package');
  return readLink(path) !== undefined && !existsSync(path);
}

/** The variables by which a script finds the library and the daemon. */
export function libraryVariables({ libraryDirectory, runDirectory }: LibraryPaths): {
  NETIFD_LIB: string;
  NETIFD_RUN_DIR: string;
} {
  const link = join(runDirectory, 'package');
  const isLinked = join(readLink(link) ?? '/', LIBRARY) === libraryDirectory;
  return { NETIFD_LIB: isLinked ? join(link, LIBRARY) : libraryDirectory, NETIFD_RUN_DIR: runDirectory };
}
