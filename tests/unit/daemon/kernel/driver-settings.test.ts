/** The settings that only hardware has. No virtual link negotiates or has rings, so a card is played here. */
import { describe, expect, test } from 'vitest';
import { linkModeFields } from '../../../../daemon/bus/driver-fields';
import { linkSetting } from '../../../../daemon/kernel/link-settings';
import { Attributes, Writer } from '../../../../daemon/kernel/netlink/attributes';
import type { Request } from '../../../../daemon/kernel/netlink/message';
import { Substitution } from '../../../../daemon/kernel/refusal';

const GENL_ID_CTRL = 0x10;
const ETHTOOL_MSG_RINGS_SET = 16;
const ETHTOOL_A_RINGS_RX = 6;

/** Writes a ring's size to a card that keeps what `round` makes of it. */
function writeRing(size: number, round: (size: number) => number) {
  let kept = 256;
  const ask = (request: Request) => {
    const [question, reply] = [new Writer(), new Writer().field(4, 0)];
    request.write(question);
    const body = question.take();
    if (request.type === GENL_ID_CTRL) return Promise.resolve([reply.u16(1, 20).take()]);
    if (body[0] === ETHTOOL_MSG_RINGS_SET) kept = round(new Attributes(body, 4).u32(ETHTOOL_A_RINGS_RX)!);
    return Promise.resolve([reply.u32(ETHTOOL_A_RINGS_RX, kept).take()]);
  };
  const context = { sockets: { generic: () => ({ ask }) } } as never;
  const step = linkSetting('rxRing').write({ index: 2, name: 'eth0' }, kept, size, context) as () => Promise<void>;
  return step().then(() => kept);
}

describe('a ring', () => {
  test('may be rounded up', async () => {
    expect(await writeRing(1001, (size) => Math.ceil(size / 8) * 8)).toBe(1008);
    expect(await writeRing(600, () => 1024)).toBe(1024);
  });

  test('that the driver cuts down is refused for good', async () => {
    await expect(writeRing(4096, () => 512)).rejects.toStrictEqual(new Substitution('the driver has rx_ring 512'));
  });
});

const supported = ['10baseT/Half', '100baseT/Half', '100baseT/Full', '1000baseT/Full', 'TP', 'Pause', 'Asym_Pause'];
const card = { autoneg: true, supported, advertised: ['100baseT/Full', '1000baseT/Full', 'TP', 'Pause'] };

describe('link modes', () => {
  const modes = linkSetting('linkModes');
  const resolved = (wanted: object, original: object = card) => modes.resolve!(wanted, original);

  test.each([
    [{ speed: 100 }, 'autoneg on advertising 100baseT/Half,100baseT/Full,Pause'],
    [{ duplex: 'half' }, 'autoneg on advertising 10baseT/Half,100baseT/Half,Pause'],
    [{ pause: false, asymPause: true }, 'autoneg on advertising 100baseT/Full,1000baseT/Full,Asym_Pause'],
    [{ autoneg: false, speed: 100 }, 'autoneg off speed 100 duplex full'],
  ])('of %j', (wanted, words) => expect(modes.describe(resolved(wanted), 'eth0')).toBe(words));

  test('are all advertised by a card that did not negotiate before', () => {
    const forced = { autoneg: false, speed: 100, duplex: 'full', supported };
    expect(resolved({ autoneg: true }, forced)).toMatchObject({ advertised: supported });
  });

  test('that the card lacks are never sent, since it would advertise nothing', async () => {
    const ask = ({ type }: Request) =>
      type === GENL_ID_CTRL ? [new Writer().field(4, 0).u16(1, 20).take()] : expect.unreachable();
    const context = { sockets: { generic: () => ({ ask }) } } as never;
    const step = modes.write({ index: 2, name: 'eth0' }, card, resolved({ speed: 2500 }), context) as () => unknown;
    await expect(step()).rejects.toThrow('can negotiate 10baseT/Half, 100baseT/Half, 100baseT/Full, 1000baseT/Full');
  });

  test('count as forced while a card without a carrier tells no speed', () => {
    const wanted = resolved({ autoneg: false, speed: 100 });
    const actuals = [{ autoneg: false }, { autoneg: false, speed: 10 }, card];
    expect(actuals.map((actual) => modes.accepts!(actual, wanted))).toEqual([true, false, false]);
  });
});

describe('the status', () => {
  test("has netifd's fields", () => {
    const modes = { ...card, speed: 100, duplex: 'full', partner: ['100baseT/Full', 'Pause'] } as const;
    expect(linkModeFields({ modes, pause: { autoneg: false, rx: true, tx: false }, features: [] })).toEqual({
      'link-advertising': ['100baseT-F', '1000baseT-F'],
      'link-partner-advertising': ['100baseT-F'],
      'link-supported': ['10baseT-H', '100baseT-H', '100baseT-F', '1000baseT-F'],
      speed: '100F',
      autoneg: true,
      'flow-control': {
        autoneg: false,
        supported: ['pause', 'asym_pause'],
        'link-partner-advertising': ['pause'],
        selected: ['rx'],
      },
      'hw-tc-offload': false,
    });
  });

  test.each([
    [['Pause'], ['Pause'], ['rx', 'tx']],
    [['Pause', 'Asym_Pause'], ['Asym_Pause'], ['rx']],
    [['Asym_Pause'], ['Pause', 'Asym_Pause'], ['tx']],
    [['Pause'], ['Asym_Pause'], []],
  ])('negotiates %j with %j as %j', (advertised, partner, negotiated) => {
    expect(linkModeFields({ modes: { ...card, advertised, partner } })).toMatchObject({
      'flow-control': { negotiated },
    });
  });
});
