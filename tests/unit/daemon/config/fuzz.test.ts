import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { sectionGroups } from '../../../../daemon/config/catalogue';
import { checkConfig } from '../../../../daemon/config/checks';
import { excerptsOf, harmlessOptions } from '../../../../daemon/config/excerpts';
import { formatProblem } from '../../../../daemon/config/problems';
import { readDynamicInterface } from '../../../../daemon/config/dynamic';
import { readConfig } from '../../../../daemon/config/read';
import { decodeText } from '../../../../daemon/config/syntax/text';
import { CONTEXT, file, LAN } from './reading';

const settings = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 1000) };
const pick = (words: string) => fc.constantFrom(...words.split(' '));

const NAMES = 'a b c @a @b a.5 @a.5 a.x br-a br-a.5 __proto__ constructor abcdefghijklmnop';
const VALUES = `${NAMES} 0 1 5 -1 99999999999 192.0.2.1 10.0.0.1/8 0.0.0.0/0 ::/0 auto vpn a:t* 1:2 3-4 sit '' 'é'`;
const anyOption = fc.constantFrom(...sectionGroups(CONTEXT.names).flatMap(({ options }) => Object.keys(options)));
const statement = fc.oneof(
  fc.tuple(fc.oneof(anyOption, pick('__proto__ toString tunlink peeraddr tunnel')), pick(VALUES)),
  fc.tuple(pick('name device ifname +ports interface'), pick(NAMES)),
  fc.tuple(pick('type'), pick('bridge 8021q macvlan veth bonding vrf tunnel')),
  fc.tuple(pick('proto'), pick('static pppoe tunnel')),
);
const heading = fc.oneof(
  pick('a b c __proto__').map((name) => `interface ${name}`),
  pick('device device device bridge-vlan alias route route6 rule neighbor hop tunnel_a'),
);
const sectionFrom = (headings: fc.Arbitrary<string>, statements: fc.Arbitrary<string[]>) =>
  fc
    .tuple(headings, fc.array(statements, { maxLength: 5 }))
    .map(([head, all]) => `${head}: ${all.map((words) => words.join(' ')).join(', ')}`);
const wellFormed = fc.array(sectionFrom(heading, statement)).map((sections) => file(...sections));
const soup = fc.string({
  unit: fc.constantFrom('config ', 'option ', 'list ', 'interface ', ...`ab'"\\#;= \t\n\n\r\0‘`),
  size: 'medium',
});

function holds(text: string) {
  const reading = readConfig(text, CONTEXT);
  const lines = text.split('\n').length;
  const excerptOf = excerptsOf(text, harmlessOptions(CONTEXT));
  for (const problem of [...reading.problems, ...checkConfig(reading)]) {
    expect(problem.line).toBeLessThanOrEqual(lines);
    expect(formatProblem(problem) + (excerptOf(problem.line) ?? '')).not.toMatch(/\p{Cc}|undefined/u);
  }
  const { devices } = reading.config;
  const descend = (name: string, path: string[]) => {
    expect(path).not.toContain(name);
    const { link, ports = [] } = devices.get(name) ?? {};
    for (const below of [...ports, ...(link?.parent ? [link.parent] : [])]) descend(below, [...path, name]);
  };
  for (const name of devices.keys()) {
    expect(name).toMatch(/^[^@].{0,14}$/);
    descend(name, []);
  }
}

describe('whatever the input, the reader gives problems with places and a sound configuration', () => {
  it('for any bytes', () => fc.assert(fc.property(fc.uint8Array({ size: 'medium' }).map(decodeText), holds), settings));
  it('for scraps of syntax', () => fc.assert(fc.property(soup, holds), settings));
  it('for sections that make no sense', () => fc.assert(fc.property(wellFormed, holds), settings));

  it('for any message on the bus', () => {
    const values = fc.dictionary(
      fc.oneof(anyOption, pick('proto peers ipaddr')),
      fc.oneof(fc.jsonValue(), pick('static tunnel')),
    );
    fc.assert(
      fc.property(values, (json) =>
        readDynamicInterface('x', json, CONTEXT).errors.every(({ message }) => message !== ''),
      ),
      settings,
    );
  });
});

describe('the short cuts for routes change nothing', () => {
  const option = fc.oneof(
    {
      weight: 3,
      arbitrary: fc.tuple(
        pick('target'),
        pick("10.0.0.1 '10.0.0.2' 10.0.0.3/8 10.0.0.0 10.0.0.0/8 0.0.0.0 ::1 1::/16 1::1/16"),
      ),
    },
    fc.tuple(pick('interface'), pick('lan lost')),
    fc.tuple(pick('netmask'), pick('8 32')),
    fc.tuple(pick('metric disabled table colour +gateway'), pick("1 vpn '' 'a")),
  );
  const gap = fc.constantFrom('', '', '\n', '# note\n', '\n\toption mtu 1300\n');
  const routes = fc.array(
    fc.tuple(sectionFrom(pick('route route route6'), option), gap).map(([section, after]) => file(section) + after),
  );
  const outcome = (text: string, previous?: ReturnType<typeof readConfig>) => {
    const { config, problems, places } = readConfig(text, CONTEXT, previous);
    return {
      config,
      problems,
      lines: [...config.routes].map(([owner, all]) => all.map((_, index) => places.ofRoute(owner, index))),
    };
  };

  it('against the general way', () => {
    // A space at the end of its heading keeps a section from counting as plain.
    const general = (text: string) => text.replace(/^config .*/gm, '$& ');
    fc.assert(
      fc.property(routes, (all) => {
        // Each section comes again with other targets, as in a long list.
        const again = ['10.0.0.0', '10.0.0.9/8', '1::/16', 'x'].map((to) =>
          all.join('').replace(/target .*/g, `target ${to}`),
        );
        const text = [file(LAN), ...all, ...again].join('');
        expect(outcome(text)).toEqual(outcome(general(text)));
      }),
      settings,
    );
  });

  it('against a first reading', () => {
    fc.assert(
      fc.property(routes, routes, routes, routes, (head, before, after, tail) => {
        // Another kind of section ends a block, so the head and the tail can serve again unless the middle extends them.
        const [earlier, text] = [before, after].map((middle) =>
          [file(LAN), ...head, ...middle.slice(0, 1), file('rule: lookup 9'), ...middle, ...tail].join(''),
        );
        expect(outcome(text, readConfig(earlier, CONTEXT))).toEqual(outcome(text));
      }),
      settings,
    );
  });
});
