/** The `include` sections, and the folders whose files firewall4 includes unasked. */
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../../../protocols/api/errors';
import { didYouMean, type ProblemList } from '../../config/problems';
import type { UciSection } from '../../config/syntax/model';
import type { Include } from './model';
import { INCLUDE_OPTIONS } from './options';
import { readListedFile } from './read-sets';
import { readSections } from './section';
import { TABLE } from './syntax';

const OWN_FOLDER = '/etc/nftables.d';
const PACKAGES_FOLDER = '/usr/share/nftables.d';

type Place = Omit<Include, 'text'>;

function withoutComments(text: string): string {
  return text.replace(/^\s*#.*/gm, '').trim();
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}

function placesIn(folder: string, place: Omit<Place, 'path'>): Place[] {
  const names = namesIn(folder).filter((name) => /^[^.].*\.nft$/.test(name));
  return names.map((name) => ({ ...place, path: join(folder, name) }));
}

function placesOfPackages(): Place[] {
  return (['ruleset', 'table', 'chain'] as const).flatMap((scope) =>
    (['prepend', 'append'] as const).flatMap((side) => {
      const folder = join(PACKAGES_FOLDER, `${scope}-${side === 'prepend' ? 'pre' : 'post'}`);
      if (scope !== 'chain') return placesIn(folder, { scope, side });
      return namesIn(folder).flatMap((chain) => placesIn(join(folder, chain), { scope, side, chain }));
    }),
  );
}

/** Returns nothing for a file that has only comments. */
function readInclude(place: Place, line: number, problems: ProblemList): Include[] {
  const { path, scope } = place;
  try {
    const text = readListedFile(path);
    const statements = withoutComments(text);
    if (line === 0 && scope === 'table' && /^\s*(table|flush ruleset)\b/m.test(statements)) {
      problems.warning(line, `${path} has tables of its own, so it is not included`);
    } else if (/\binet\s+fw4\b/.test(statements)) {
      problems.error(line, `${path} names the table inet fw4`, `write ${TABLE}`);
    } else if (statements !== '') return [{ ...place, text }];
  } catch (error) {
    problems.error(line, `${path}: ${messageOf(error)}`);
  }
  return [];
}

function hasCommands(path: string): boolean {
  try {
    return existsSync(path) && withoutComments(readListedFile(path)) !== '';
  } catch {
    return true;
  }
}

/** The chains that take includes. */
function chainsOf(zones: readonly string[]): string[] {
  const paths = ['input', 'output', 'forward'];
  const bases = [...paths, 'dstnat', 'srcnat'];
  return [
    ...[...bases, 'prerouting', 'raw_prerouting', 'raw_output'],
    ...[...paths, 'prerouting', 'postrouting'].map((hook) => `mangle_${hook}`),
    ...zones.flatMap((zone) => [...bases, 'helper', 'notrack'].map((prefix) => `${prefix}_${zone}`)),
  ];
}

export function readIncludes(
  sections: readonly UciSection[],
  automatic: boolean,
  zones: readonly string[],
  problems: ProblemList,
): Include[] {
  const named = readSections(sections, 'include', INCLUDE_OPTIONS, problems).flatMap((section) => {
    const { path, type, position, chain } = section.values;
    const [scope, side] = position.split('-') as [Include['scope'], string];
    section.judgeMisplaced(false);
    if (!section.isUsable) return [];
    if (type !== 'nftables') {
      const advice = "write its rules for nftables and set option type 'nftables', or set option enabled '0'";
      if (hasCommands(path))
        section.error('path', `scripts are not run, and ignoring ${path} could let more through`, advice);
      else section.warn('path', `this section is ignored: scripts are not run, and ${path} is missing or empty`);
      return [];
    }
    if (scope === 'chain' && chain === undefined) section.error('position', `the position ${position} needs a chain`);
    if (scope === 'chain' && chain !== undefined && !chainsOf(zones).includes(chain))
      section.error('chain', `there is no chain '${chain}' that takes includes`, didYouMean(chain, chainsOf(zones)));
    const place: Place = {
      path,
      scope,
      side: side === 'prepend' ? side : 'append',
      chain: scope === 'chain' ? chain : undefined,
    };
    return readInclude(place, section.reader.lineOf('path'), problems);
  });
  const unasked = (places: Place[]): Include[] => places.flatMap((place) => readInclude(place, 0, problems));
  return [
    ...unasked(placesIn(OWN_FOLDER, { scope: 'table', side: 'prepend' })),
    ...named,
    ...unasked(automatic ? placesOfPackages() : []),
  ];
}
