import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';
import importRules from './.ci/import-rules.mjs';

// Which top-level folder may import which; docs/architecture.md gives the reasons.
const imports = {
  protocols: [],
  ipc: [],
  'proto-shell': ['protocols'],
  systemd: ['ipc'],
  daemon: ['protocols', 'ipc', 'proto-shell', 'systemd'],
};
const folders = Object.keys(imports);

// From the top down: each part of daemon/ imports only from those after it.
const layers = [
  ...['cli/', 'daemon.ts', 'memory.ts', 'bus/', 'reload/', 'services/', 'interfaces/', 'reconcile/'],
  ...['protocol-registry.ts', 'uci/', 'config/', 'state/', 'kernel/', 'log.ts', 'paths.ts'],
].map((part) => `daemon/${part}`);

const boundaries = Object.entries(imports).map(([folder, allowed]) => {
  const closed = [...folders, 'tests'].filter((other) => other !== folder && !allowed.includes(other));
  const pattern = {
    regex: `^(\\.\\./)+(${closed.join('|')})/`,
    message: `${folder}/ may import ${allowed.join(', ') || 'no other folder'}.`,
  };
  return { files: [`${folder}/**/*.ts`], rules: { 'no-restricted-imports': ['error', { patterns: [pattern] }] } };
});

export default defineConfig(
  { ignores: ['dist/'] },
  js.configs.recommended,
  {
    files: folders.map((folder) => `${folder}/**/*.ts`),
    extends: [typescript.configs.strictTypeChecked, typescript.configs.stylisticTypeChecked],
    plugins: { imports: importRules },
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-confusing-void-expression': [
        'error',
        { ignoreArrowShorthand: true, ignoreVoidReturningFunctions: true },
      ],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
      'imports/no-circles': 'error',
      eqeqeq: 'error',
    },
  },
  { files: ['daemon/**/*.ts'], rules: { 'imports/layers': ['error', [...layers, ...imports.daemon]] } },
  { files: ['tests/**/*.ts', '*.ts'], extends: [typescript.configs.recommended] },
  {
    files: ['**/*.mjs'],
    languageOptions: { globals: { Buffer: 'readonly', console: 'readonly', process: 'readonly' } },
  },
  boundaries,
);
