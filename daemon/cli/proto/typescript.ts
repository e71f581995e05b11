/** The project in which a TypeScript handler is written, and its compilation for `proto test` and `proto show`. */
import { spawnSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { CommandError } from '../../../ipc/commands/cli';
import { devDependencies } from '../../../package.json';
import { packageFile } from '../../paths';

/** netifd-ts itself is not among them: the daemon provides the module, and `paths` finds its declarations. */
export const BUILD_TOOLS = {
  '@types/node': devDependencies['@types/node'],
  typescript: devDependencies.typescript,
};

export const PACKAGE_JSON = {
  name: 'netifd-handlers',
  private: true,
  scripts: { build: 'tsc' },
  devDependencies: BUILD_TOOLS,
};

export const CONTRACT_PATHS = { 'netifd-ts': [packageFile('dist/types/index.d.ts')] };

export const TSCONFIG_JSON = {
  compilerOptions: {
    target: 'ES2023',
    lib: ['ES2023'],
    module: 'nodenext',
    types: ['node'],
    strict: true,
    noEmitOnError: true,
    paths: CONTRACT_PATHS,
  },
  include: ['*.mts'],
};

const COMPILER = 'node_modules/typescript/bin/tsc';

/** The nearest folder, from `folder` upwards, that holds `entry`. */
function folderWith(entry: string, folder: string): string | undefined {
  if (existsSync(join(folder, entry))) return folder;
  return folder === '/' ? undefined : folderWith(entry, dirname(folder));
}

/**
 * Type-checks and compiles `file`, a real path, and all that it imports into the folder `output`. It uses the
 * author's compiler and settings where there are some. Returns the folder whose layout the output has.
 */
export function compile(file: string, output: string): string {
  const project = folderWith('tsconfig.json', dirname(file));
  const root = project ?? dirname(file);
  const tools = folderWith(COMPILER, dirname(file)) ?? folderWith(COMPILER, packageFile('.'));
  if (tools === undefined) {
    throw new CommandError(`compiling ${file} needs TypeScript: run 'npm install --save-dev typescript' in ${root}`);
  }
  const settings = join(output, 'tsconfig.json');
  const compilerOptions = {
    ...(project === undefined && TSCONFIG_JSON.compilerOptions),
    paths: CONTRACT_PATHS,
    typeRoots: [root, tools].map((folder) => join(folder, 'node_modules/@types')),
    rootDir: root,
    outDir: output,
    noEmit: false,
    skipLibCheck: true,
  };
  const base = project && join(project, 'tsconfig.json');
  writeFileSync(settings, JSON.stringify({ extends: base, compilerOptions, files: [file], include: [] }));
  const { status, stdout, stderr } = spawnSync(process.execPath, [join(tools, COMPILER), '--project', settings], {
    encoding: 'utf8',
  });
  if (status !== 0) throw new CommandError(`${relative('.', file)} does not compile:\n${(stdout + stderr).trimEnd()}`);
  return root;
}
