/** Changes in words, close to those of `ip`. No secret of a link's spec appears. */
import { sameData } from '../../protocols/api/json';
import type { LinkSpec } from '../../protocols/api/links';
import { settingOf, type Change, type LinkChange } from './changes';
import { linkKind } from './link-kinds';
import { linkSetting } from './link-settings';
import { objectType } from './objects';

function describeSpecChange(from: LinkSpec | undefined, to: LinkSpec): string {
  if (from === undefined) return `${to.kind} settings`;
  const [before, after] = [
    new Map<string, unknown>(Object.entries(from)),
    new Map<string, unknown>(Object.entries(to)),
  ];
  const secrets: readonly string[] = linkKind(to).secret ?? [];
  return [...new Set([...before.keys(), ...after.keys()])]
    .filter((member) => !sameData(before.get(member), after.get(member)))
    .map((member) => {
      const value = after.get(member) ?? 'default';
      const short = typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean';
      return short && !secrets.includes(member) ? `${member} ${String(value)}` : member;
    })
    .join(', ');
}

function describeLinkChange(change: LinkChange): string {
  if (change.action === 'change') return `link ${change.link.name} ${describeSpecChange(change.from, change.spec)}`;
  if (change.action === 'remove') {
    const { link, guests = [] } = change;
    return `link ${link.name}${guests.length > 0 ? `, which costs other programs: ${guests.join(', ')}` : ''}`;
  }
  const { kind, parent } = change.spec;
  return `link ${change.name} type ${kind}${parent === undefined ? '' : ` on ${parent}`}`;
}

/** What the change is about; its `action` says what becomes of that. */
export function describeChange(change: Change): string {
  switch (change.kind) {
    case 'link':
      return describeLinkChange(change);
    case 'setting': {
      const { setting, to } = settingOf(change);
      return `link ${change.link.name} ${linkSetting(setting).describe(to, change.link.name)}`;
    }
    case 'name':
      return `link ${change.link.name} name ${change.name}`;
    case 'sysctl':
      return `sysctl ${change.path} ${change.value}`;
    case 'solicitation':
      return `what routers advertise on ${change.link.name}`;
    default:
      return objectType(change.kind).describe(change.object);
  }
}
