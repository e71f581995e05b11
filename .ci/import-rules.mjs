// Two rules for ESLint about what imports what. Imports of types count: they tie files together all the same.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import ts from 'typescript';

const ROOT = resolve(import.meta.dirname, '..');

/** The project's files that a text imports, from the project's root, each with its place in the text. */
function importsOf(file, text = readFileSync(join(ROOT, file), 'utf8')) {
  return ts.preProcessFile(text).importedFiles.flatMap(({ fileName, pos }) => {
    const base = join(dirname(file), fileName);
    const target = [`${base}.ts`, join(base, 'index.ts')].find((each) => existsSync(join(ROOT, each)));
    return fileName.startsWith('.') && target ? { target, pos } : [];
  });
}

/** Makes a rule from a function that says what is wrong with one import, if anything. */
function rule(makeCheck) {
  return {
    meta: { schema: false },
    create: (context) => ({
      Program() {
        const { sourceCode } = context;
        const file = relative(ROOT, context.filename);
        const check = makeCheck(file, ...context.options);
        for (const { target, pos } of importsOf(file, sourceCode.text)) {
          const message = check(target);
          if (message) context.report({ message, loc: sourceCode.getLocFromIndex(pos) });
        }
      },
    }),
  };
}

/** `order` lists paths; each may import only from those after it. A file that is in none of them is an error. */
const layers = rule((file, order) => (target) => {
  const [from, to] = [file, target].map((path) => order.findIndex((layer) => path.startsWith(layer)));
  if (from < 0) return `${file} has no place in the order of folders.`;
  return to < from && `${order[from]} may not import ${order[to] ?? target}, which is above it.`;
});

const known = new Map();

const noCircles = rule((file) => {
  const seen = new Set();
  const wayBack = (from) => {
    if (from === file) return [file];
    if (seen.has(from)) return undefined;
    seen.add(from);
    if (!known.has(from)) known.set(from, importsOf(from));
    for (const { target } of known.get(from)) {
      const rest = wayBack(target);
      if (rest) return [from, ...rest];
    }
  };
  return (target) => wayBack(target)?.reduce((text, each) => `${text} → ${each}`, `Circle of imports: ${file}`);
});

export default { rules: { layers, 'no-circles': noCircles } };
